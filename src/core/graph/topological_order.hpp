// Topological orders of a list of edges.
#pragma once

#include <span>
#include <vector>

#include "core/graph/rows.hpp"

namespace dag {

// Sources first and level by level. Nodes on or behind a cycle are left out.
std::vector<Node> sort_topologically(Rows successors);

// Puts all nodes in `order`, sources first and level by level, and returns nothing. Or it returns
// the nodes of a cycle, each with an edge to the next and the last to the first.
std::vector<Node> sort_or_find_cycle(Node node_count, std::span<const Edge> edges,
                                     std::vector<Node>& order);

}  // namespace dag
