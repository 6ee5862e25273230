// Transitive reduction.
#pragma once

#include "core/graph/topology.hpp"

namespace dag {

// The pairs of slots that have both an edge and a longer path. There must be no cycle.
std::vector<Edge> find_redundant_edges(Topology& topology);

}  // namespace dag
