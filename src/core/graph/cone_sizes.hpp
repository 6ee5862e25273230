// The size of every node's cone, roughly, in time that is linear in the graph.
//
// Exact sizes would need a search from each node, since paths meet. So each node gets a HyperLogLog
// sketch of 16 registers, the union of those of its neighbors, which is off by about a quarter.
// Only the estimate is kept, in one byte.
// Where a cone is a tree, its nodes are counted instead.
#pragma once

#include "core/graph/image.hpp"

namespace dag {

// `sizes` gets those of all forward cones, and then those of all backward ones.
void find_cone_sizes(Rows successors, Rows predecessors, std::span<const Position> positions,
                     std::span<std::uint8_t> sizes);
// Without the node itself.
double decode_cone_size(std::uint8_t size);

}  // namespace dag
