// The cycles of a graph that may have some.
#pragma once

#include <span>
#include <vector>

#include "core/graph/node_set.hpp"

namespace dag {

// The strongly connected components that have a cycle: those of several nodes, and nodes with an
// edge to themselves.
std::vector<std::vector<Node>> find_cyclic_components(Node node_count, std::span<const Edge> edges);

// For each component, a shortest cycle through its first node, which is not repeated at the end.
std::vector<std::vector<Node>> find_example_cycles(
    Node node_count, std::span<const Edge> edges, const std::vector<std::vector<Node>>& components);

}  // namespace dag
