// Letting parallel workers ask questions of an index.
//
// The functions are declared PARALLEL RESTRICTED, since a stored graph can have changes that are
// only in the leader's memory. An index has none. So where the planner knows that a graph is an
// index's, a relation that only such questions keep from the workers is given to them after all.
#pragma once

#include "pg/planner/calls.hpp"

namespace dag::pg {

// After the server has made the relation's own paths.
void allow_parallel_questions(PlannerInfo* root, RelOptInfo* rel, const RangeTblEntry* entry);

}  // namespace dag::pg
