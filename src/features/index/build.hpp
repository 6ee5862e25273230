// Building an index: sorts all entries in memory, checks them, and writes the pages from the leaves
// up.
#pragma once

#include "pg/index/access_method.hpp"

namespace dag::index {

// Returns how many rows have entries.
double build(const pg::IndexFile& file, FunctionRef<void(pg::RowVisitor)> scan);
void build_initial_fork(const pg::IndexFile& file);

}  // namespace dag::index
