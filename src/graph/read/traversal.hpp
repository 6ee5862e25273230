// Searches over graphs and the cross edges between them. None recurses.
#pragma once

#include "core/graph/cone.hpp"
#include "graph/read/reader.hpp"

namespace dag::graph {

// A set of nodes of open graphs.
class Marks {
public:
    // The reference lasts until another graph is marked.
    SparseSet& of(Graph& graph) {
        const std::size_t ordinal = graph.ordinal();
        return ordinal < sets_.size() && sets_[ordinal].first != nullptr ? sets_[ordinal].second
                                                                         : add(graph);
    }

    bool insert(NodeRef node) { return of(*node.graph).insert(node.number); }
    bool contains(NodeRef node) { return of(*node.graph).contains(node.number); }

    void for_each_graph(FunctionRef<void(Graph&, const SparseSet&)> visit) const;
    Cone to_cone() const;

private:
    SparseSet& add(Graph& graph);

    std::vector<std::pair<Graph*, SparseSet>> sets_;  // by ordinal
};

// The nodes of a stored cone that still exist, among its first `limit`.
template <class Visit>
void for_each_member(Reader& reader, const Cone& cone, std::size_t limit, Visit visit) {
    GraphId current = 0;
    Graph* graph = nullptr;
    cone.for_each(
        [&](GraphId id, Node number) {
            if (std::exchange(current, id) != id) {
                graph = reader.find(id);
            }
            if (graph != nullptr && !graph->is_hidden) {
                if (const std::string_view key = graph->key(number); !key.empty()) {
                    visit(*graph, key);
                }
            }
        },
        limit);
}

// Whether a search has come far enough to pay for a bitmap of all the graph's nodes.
inline bool pays_for_bitmap(const Graph& graph, std::size_t steps) {
    return steps >= 32 + static_cast<std::size_t>(graph.header().node_count) / 2048;
}

enum class Extent {
    whole,
    // All that lies behind an unclean node is dirty already, so the search may stop there.
    until_unclean
};

// The start nodes and all that they reach.
Marks reach(Reader& reader, std::span<const NodeRef> starts, Direction direction,
            Extent extent = Extent::whole);

// A node reaches itself.
bool reaches(Reader& reader, NodeRef from, NodeRef to);
// A shortest one; empty if there is none.
std::vector<NodeRef> find_path(Reader& reader, NodeRef from, NodeRef to);
// The same, along the graph's own edges.
std::vector<NodeRef> find_path_within(Graph& graph, Node from, Node to);

// An edge, source first, on a cycle that can be reached from the start nodes.
std::optional<std::pair<NodeRef, NodeRef>> find_cycle(Reader& reader,
                                                      std::span<const NodeRef> starts);

}  // namespace dag::graph
