// The graphs that one call has opened, all under the active snapshot.
#pragma once

#include "graph/read/graph.hpp"

namespace dag::graph {

// Whether the caller's rights to single graphs are checked.
enum class Trust { caller, extension };

class Reader {
public:
    enum class Sight { with_pending_changes, only_stored };

    explicit Reader(Trust trust = Trust::caller, Sight sight = Sight::with_pending_changes)
        : trust_(trust), sight_(sight) {}
    Reader(const Reader&) = delete;
    virtual ~Reader() noexcept(false);

    // Raises 42704 if there is no such graph.
    Graph& open(std::string_view name);
    Graph* find(std::string_view name);
    // The same, for a question, which an index can answer too. find_any() also gives null for a
    // graph that the caller may not read.
    Graph& open_any(std::string_view name);
    Graph* find_any(std::string_view name);
    // It may be hidden.
    Graph* find(GraphId id);

    NodeRef open(std::string_view graph, std::string_view key);
    // The end of a cross edge.
    NodeRef open(NodeId node);
    // The same, for a search that goes on from there. Nothing if the caller must not see it.
    virtual std::optional<NodeRef> follow(NodeId far, Direction direction);

    // Through edges and cross edges alike, once for each, until `visit` returns false. Returns
    // whether none did.
    template <class Visit>
    bool scan_neighbors(NodeRef node, Direction direction, Visit visit) {
        if (!node.graph->scan_edges(node.number, direction, [&](Node neighbor, std::string_view) {
                return visit(NodeRef{node.graph, neighbor});
            })) {
            return false;
        }
        Links& links = node.graph->links(direction);
        return !links.any() || links.scan(node.number, [&](NodeId id) {
            const std::optional<NodeRef> far = follow(id, direction);
            return !far || visit(*far);
        });
    }

    template <class Visit>
    void for_each_neighbor(NodeRef node, Direction direction, Visit visit) {
        scan_neighbors(node, direction, [&](NodeRef neighbor) {
            visit(neighbor);
            return true;
        });
    }

    Tables& tables() { return tables_; }

protected:
    // The graph of that name, when this call first asks for it.
    virtual Graph* read(std::string_view name);
    Graph* adopt(std::optional<Header> header, std::shared_ptr<Topology> topology = {});
    bool is_trusted() const { return trust_ == Trust::extension; }
    // For a new snapshot. Invalidates every Graph.
    void forget_graphs();

private:
    Graph* adopt_pending(std::string_view name);
    Graph& adopt(std::string_view name, std::unique_ptr<EdgeSource> source);

    Trust trust_;
    Sight sight_;
    Tables tables_;
    boost::unordered_flat_map<GraphId, std::unique_ptr<Graph>> graphs_;
    Graph* last_named_ = nullptr;
};

}  // namespace dag::graph
