// One direction of a graph's edges: compressed sparse rows that can be patched in place.
#pragma once

#include <boost/container/vector.hpp>
#include <boost/unordered/unordered_flat_map.hpp>
#include <span>
#include <vector>

#include "core/node_set.hpp"

namespace dag {

// Unlike a std::vector, it can grow without writing to the new elements.
using NodeQueue = boost::container::vector<Node>;

// Parallel edges are separate entries. A removed entry stays in its row as a loop to the row's
// own node, which no search follows; an added one goes to a side table.
class Adjacency {
public:
    Adjacency() = default;
    Adjacency(Node node_count, std::span<const Edge> edges, Direction direction);

    template <class Visit>
    void for_each(Node node, Visit visit) const {
        for (const Node neighbor : row(node)) {
            if (neighbor != node) {
                visit(neighbor);
            }
        }
        if (patched_.contains(node)) {
            for (const Node neighbor : added_.find(node)->second) {
                visit(neighbor);
            }
        }
    }

    std::size_t degree(Node node) const;
    void add(Node node, Node neighbor);
    // Removes one entry, which must exist.
    void remove(Node node, Node neighbor);

    // Whether so much has been patched that rebuilding the rows pays.
    bool is_fragmented() const { return patches_ > 1024 + neighbors_.size() / 8; }
    std::size_t bytes() const;

    // Adds to `reached` all that can be reached from `frontier`, whose nodes are in it already.
    void flood(NodeSet& reached, std::vector<Node> frontier) const;
    // A step of a breadth-first search: appends to the queue, and adds to `reached`, the new
    // neighbors of the queue's nodes from `begin` to before `end`.
    void expand(NodeSet& reached, NodeQueue& queue, std::size_t begin, std::size_t end) const;

private:
    std::span<const Node> row(Node node) const {
        if (std::size_t{node} + 1 >= offsets_.size()) {
            return {};
        }
        return {neighbors_.data() + offsets_[node], neighbors_.data() + offsets_[node + 1]};
    }

    std::vector<Node> sweep(NodeSet& reached, const std::vector<Node>& frontier) const;

    std::vector<std::uint32_t> offsets_;
    std::vector<Node> neighbors_;
    boost::unordered_flat_map<Node, std::vector<Node>> added_;
    NodeSet patched_;  // the keys of added_
    std::size_t patches_ = 0;
    bool is_ascending_ = false;  // most entries lead to a higher number
};

}  // namespace dag
