// One graph, as one call sees it.
#pragma once

#include <forward_list>
#include <memory>
#include <optional>

#include "core/graph/topology.hpp"
#include "graph/read/edge_source.hpp"
#include "graph/store/header.hpp"
#include "graph/store/links.hpp"
#include "graph/store/states.hpp"

namespace dag::graph {

// Structure comes from the cache if it has this version of the graph, and otherwise from the
// indexes, until probing those has cost as much as loading the graph would.
class Graph {
public:
    // A topology that is given takes the place of the stored one.
    Graph(Tables& tables, Header header, std::size_t ordinal, std::shared_ptr<Topology> topology);
    // One that is not stored. It has no states and no cross edges.
    Graph(Tables& tables, Header header, std::size_t ordinal, std::unique_ptr<EdgeSource> source);
    Graph(const Graph&) = delete;

    const Header& header() const { return header_; }
    GraphId id() const { return header_.id; }
    // Counts from 0 among the graphs that this call has opened.
    std::size_t ordinal() const { return ordinal_; }

    // Null for a stored graph.
    EdgeSource* source() { return source_.get(); }

    // The caller may not read it. A write still passes through it, but must tell nothing of it.
    bool is_hidden = false;
    // Its topology has changes that are not stored yet.
    bool has_pending_changes = false;

    States& states() { return states_; }
    Links& links(Direction direction) {
        return direction == Direction::forward ? outgoing_ : incoming_;
    }
    // Whether a path could leave the graph and come back.
    bool is_linked_both_ways() { return incoming_.any() && outgoing_.any(); }

    std::optional<Node> find(std::string_view key);
    // Raises 42704 if there is no such node.
    Node require(std::string_view key);

    // Empty if the number is not in use. Valid until this graph is next written.
    std::string_view key(Node node) {
        if (const Topology* topology = cached()) {
            const std::optional<Slot> slot = topology->find(node);
            return slot ? topology->key(*slot) : std::string_view();
        }
        return probe_key(node);
    }

    // In no particular order.
    std::vector<Node> nodes();

    // These six stay within the graph. Parallel edges count separately, and so may the equal rows
    // of an index, except in for_each_edge().

    // Calls visit(neighbor, label) until that returns false, and returns whether none did.
    template <class Visit>
    bool scan_edges(Node node, Direction direction, Visit visit) {
        const Topology* topology = cached();
        if (topology == nullptr) {
            return probe_edges(node, direction, visit);
        }
        const std::optional<Slot> slot = topology->find(node);
        return !slot || topology->adjacency(direction).scan(*slot, [&](Slot far, Label label) {
            return visit(topology->number(far), topology->label(label));
        });
    }

    template <class Visit>
    void for_each_neighbor(Node node, Direction direction, Visit visit) {
        scan_edges(node, direction, [&](Node neighbor, std::string_view) {
            visit(neighbor);
            return true;
        });
    }

    void for_each_edge(Node node, Direction direction,
                       FunctionRef<void(Node, std::string_view)> visit);

    std::size_t degree(Node node, Direction direction);
    bool has_edges(Node node, Direction direction);
    bool has_edges(Node node) {
        return has_edges(node, Direction::forward) || has_edges(node, Direction::backward);
    }

    // The topology if it is at hand, and the topology whatever it costs.
    Topology* cached() { return has_asked_cache_ ? topology_.get() : ask_cache(); }
    Topology& topology();
    // What cached() gives. It does not change while the snapshot and the command stay the same.
    std::shared_ptr<Topology> share_cached() { return cached() != nullptr ? topology_ : nullptr; }

private:
    friend class Writer;

    std::optional<Node> find_exactly(std::string_view key);
    Topology* ask_cache();
    std::string_view probe_key(Node node);
    bool probe_edges(Node node, Direction direction,
                     FunctionRef<bool(Node, std::string_view)> visit);
    void charge_probe(std::size_t rows);
    // While rows are ahead of the stamp, only the indexes are right.
    void set_ahead_of_stamp(bool is_ahead);

    Tables& tables_;
    Header header_;
    std::size_t ordinal_;
    States states_;
    Links outgoing_;
    Links incoming_;
    std::unique_ptr<EdgeSource> source_;
    std::shared_ptr<Topology> topology_;
    bool has_asked_cache_;
    bool is_ahead_of_stamp_ = false;
    std::int64_t probe_cost_ = 0;
    std::forward_list<std::string> probed_keys_;
};

// A node of an open graph.
struct NodeRef {
    Graph* graph;
    Node number;

    NodeId id() const { return {graph->id(), number}; }
    std::string_view key() const { return graph->key(number); }
    Status status() const { return graph->states().get(number); }
    bool is_clean() const { return graph->states().is_clean(number); }
    // Between writes, a node's own status tells.
    bool has_clean_inputs() const { return status().state != State::dirty || status().ready; }

    friend bool operator==(const NodeRef&, const NodeRef&) = default;
    friend std::size_t hash_value(const NodeRef& node) {
        return node.graph->ordinal() << 32 | node.number;
    }
};

// The key, and before it the graph's name and "#" if that is not `home`.
std::string name_from(const Graph& home, NodeRef node);
std::vector<std::string> names_from(const Graph& home, const std::vector<NodeRef>& nodes);

}  // namespace dag::graph
