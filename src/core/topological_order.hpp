// Topological orders: from scratch, and kept up as edges arrive.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/adjacency.hpp"

namespace dag {

// The nodes below `node_count`, sources first and level by level. Nodes on or behind a cycle are
// left out.
std::vector<Node> sort_topologically(Node node_count, const Adjacency& successors);

// An edge on a cycle, given the incomplete result of sort_topologically().
Edge edge_on_cycle(Node node_count, const Adjacency& predecessors, std::span<const Node> sorted);

// Puts all nodes in `order` and returns nothing, or returns the nodes of a cycle, each with an edge
// to the next and the last to the first.
std::vector<Node> sort_or_find_cycle(Node node_count, std::span<const Edge> edges,
                                     std::vector<Node>& order);

// Gives each node a rank below those of its successors (Pearce and Kelly's algorithm). An edge that
// agrees with the ranks cannot close a cycle. One that does not is only noted, and repaired by
// the next find_cycle(), so a connection that only reads never pays for reordering.
class IncrementalOrder {
public:
    void node_added();
    void last_node_removed();
    void edge_added(Edge edge);

    // Brings the ranks up to date. Returns an edge on a cycle if there is one.
    std::optional<Edge> find_cycle(Node node_count, const Adjacency& successors,
                                   const Adjacency& predecessors);

    std::size_t bytes() const { return (ranks_.capacity() + suspects_.capacity()) * 8; }

private:
    bool is_ordered(Edge edge) const { return ranks_[edge.source] < ranks_[edge.target]; }
    std::optional<Edge> rebuild(Node node_count, const Adjacency& successors,
                                const Adjacency& predecessors);
    bool repair(Edge edge, const Adjacency& successors, const Adjacency& predecessors,
                std::size_t& work);

    bool is_built_ = false;
    std::vector<std::int64_t> ranks_;
    std::int64_t lowest_ = 0;
    std::int64_t highest_ = 0;
    // Every edge that disagrees with the ranks, and perhaps some that were removed since.
    std::vector<Edge> suspects_;
};

}  // namespace dag
