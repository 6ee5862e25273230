// Questions about all paths of a small or extracted DAG. Nodes are numbered from 0.
#pragma once

#include <span>
#include <vector>

#include "core/base/function_ref.hpp"
#include "core/graph/rows.hpp"
#include "core/text/decimal.hpp"

namespace dag {

class Dag {
public:
    // If the edges have a cycle, `cycle` has its nodes and nothing else may be asked.
    Dag(Node node_count, std::span<const Edge> edges);

    // Of an edge, by its place among those given.
    using Weight = FunctionRef<const Decimal&(std::size_t edge)>;
    using Less = FunctionRef<bool(Node, Node)>;

    // For each node, the sum over the paths from `start` of the product of their weights.
    std::vector<Decimal> roll_up(Node start, Weight weight) const;

    struct Stop {
        Node node;
        Decimal distance;
    };
    // The heaviest path; empty if there is none. Without a source it starts at a node that no edge
    // enters, and without a target it ends at one that none leaves. Ties go to the lesser node.
    std::vector<Stop> longest_path(std::optional<Node> source, std::optional<Node> target,
                                   Weight weight, Less less) const;

    // In the order of `less`, and as if parallel edges were one. Nothing if there are more than
    // `limit`.
    std::optional<std::vector<std::vector<Node>>> all_paths(Node source, Node target,
                                                            std::size_t limit, Less less) const;

    std::vector<Node> cycle;

private:
    Rows successors() const { return {offsets_, neighbors_, places_}; }

    std::vector<std::uint32_t> offsets_;
    std::vector<Node> neighbors_;
    std::vector<Label> places_;  // of the edges
    std::vector<Node> order_;
};

}  // namespace dag
