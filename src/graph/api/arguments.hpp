// Arguments and results that several SQL functions have in common.
#pragma once

#include "graph/read/levels.hpp"
#include "pg/boundary/call.hpp"

namespace dag::graph {

// One key of any type, as text. It must not be NULL. An array raises 22023.
std::string key_argument(const pg::Call& call, int argument);
Direction direction_argument(const pg::Call& call, int argument);
// NULL is no bound.
std::int32_t depth_argument(const pg::Call& call, int argument);
// NULL is all types.
EdgeTypes types_argument(const pg::Call& call, int argument);

// Returns a cone's rows, or as many as a LIMIT is likely to want. `fill` adds one run's values to a
// column.
void return_levels(pg::Call& call, Reader& reader, NodeRef start, LevelSearch search,
                   FunctionRef<void(int, pg::Column&, const Levels&, const Levels::Run&)> fill);
// The same for a search that has been made, with the wanted portion as enough.
void return_portion(pg::Call& call, Levels& levels,
                    FunctionRef<void(int, pg::Column&, const Levels&, const Levels::Run&)> fill);

}  // namespace dag::graph
