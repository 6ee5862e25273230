// The engine's access to one graph of an index.
#pragma once

#include "features/index/reading.hpp"
#include "graph/read/edge_source.hpp"

namespace dag::index {

std::unique_ptr<graph::EdgeSource> open_graph(std::shared_ptr<Reading> reading);

}  // namespace dag::index
