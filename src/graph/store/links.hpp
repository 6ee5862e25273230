// The cross edges that leave or enter one graph. They are not cached between calls.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <vector>

#include "core/graph/node_set.hpp"
#include "graph/store/schema.hpp"

namespace dag::graph {

// A node of any graph, as the tables refer to it.
struct NodeId {
    GraphId graph;
    Node number;
    friend auto operator<=>(const NodeId&, const NodeId&) = default;
};

NodeId cross_edge_source(const pg::Row& row);
NodeId cross_edge_target(const pg::Row& row);

// A few are read at once. Where there are many, they are probed node by node, until that has cost
// as much as reading them all might.
class Links {
public:
    Links(Tables& tables, GraphId graph, Direction direction)
        : tables_(tables), graph_(graph), direction_(direction) {}

    bool any() { return is_any_ ? *is_any_ : look_for_any(); }
    // What an earlier call has found under the same snapshot, or can be told.
    std::optional<bool>& known_any() { return is_any_; }
    // Visits the far ends of one node's cross edges until `visit` returns false, and returns
    // whether none did. Of those that enter it, it may skip the ones from graphs below `first`.
    bool scan(Node node, FunctionRef<bool(NodeId)> visit, GraphId first = 0);
    void for_each(FunctionRef<void(Node near, NodeId far)> visit);
    // After cross edges were written.
    void forget();

private:
    bool try_to_read_all() { return has_all_ || (probes_ >= next_attempt_ && read_all()); }
    bool read_all();
    bool look_for_any();
    void scan_rows(std::initializer_list<pg::Value> key, const pg::Value& from,
                   FunctionRef<bool(Node near, NodeId far)> visit);

    Tables& tables_;
    GraphId graph_;
    Direction direction_;
    boost::unordered_flat_map<Node, std::vector<NodeId>> all_;
    std::optional<bool> is_any_;
    bool has_all_ = false;
    std::size_t probes_ = 0;
    std::size_t next_attempt_ = 0;
};

}  // namespace dag::graph
