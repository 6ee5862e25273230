// A graph's structure in memory: what the cache holds.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/adjacency.hpp"
#include "core/steps.hpp"
#include "core/topological_order.hpp"

namespace dag {

// Keys by node number, end to end in one buffer.
class KeyList {
public:
    Node size() const { return static_cast<Node>(ends_.size() - 1); }
    std::string_view operator[](Node node) const {
        return {text_.data() + ends_[node], text_.data() + ends_[node + 1]};
    }

    void push_back(std::string_view key);
    void pop_back();
    // Leaves a little room, so that the next few keys do not move all the others.
    void trim();
    std::size_t bytes() const { return text_.capacity() + ends_.capacity() * sizeof(ends_[0]); }

private:
    std::vector<char> text_;
    std::vector<std::size_t> ends_{0};
};

class Topology {
public:
    // An empty key stands for a number that is not in use.
    Topology(KeyList keys, std::span<const Edge> edges);

    // One more than the highest node number.
    Node capacity() const { return keys_.size(); }
    const NodeSet& nodes() const { return nodes_; }
    std::string_view key(Node node) const { return keys_[node]; }
    const Adjacency& adjacency(Direction direction) const {
        return direction == Direction::forward ? successors_ : predecessors_;
    }
    std::vector<Edge> edges() const;

    // If either throws, the topology is unusable.
    void apply(std::span<const Step> steps);
    void revert(std::span<const Step> steps);

    // An edge on a cycle, if there is a cycle. Usually needs no search.
    std::optional<Edge> find_cycle() {
        return order_.find_cycle(capacity(), successors_, predecessors_);
    }

    std::size_t bytes() const;

private:
    void add_edge(Edge edge);
    void remove_edge(Edge edge);
    void build_rows(std::span<const Edge> edges);
    void defragment();

    KeyList keys_;
    NodeSet nodes_;
    Adjacency successors_;
    Adjacency predecessors_;
    IncrementalOrder order_;
};

}  // namespace dag
