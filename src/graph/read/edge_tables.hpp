// Which table a graph's edges are rows of.
#pragma once

#include "pg/tables/edge_table.hpp"

namespace dag::graph {

// The features that have such graphs install these. Each gives nothing for a graph of another kind.
using EdgeTableFinder = std::optional<pg::EdgeTable> (*)(std::string_view graph);
inline EdgeTableFinder find_indexed_table = nullptr;
inline EdgeTableFinder find_followed_table = nullptr;

}  // namespace dag::graph
