// Finding a cone's rows through any B-tree on a column of keys, with the index condition
//
//     column = ANY (dag_private.keys_in_cone(graph, key, ...))
//
// It serves is_ancestor() in filters, joins and the arms of a policy's OR. It also serves a join
// with a cone, where one scan for all keys reads each page once, and a nested loop would read it
// for each.
#pragma once

#include "pg/planner/calls.hpp"

namespace dag::pg {

// Null if that column of the index cannot have it.
Expr* make_index_condition(PlannerInfo* root, IndexOptInfo* index, int index_column, Expr* column,
                           ConeCall cone);

// For the inner join or semijoin of a table with a function.
void add_index_join_paths(PlannerInfo* root, RelOptInfo* join, RelOptInfo* table,
                          RelOptInfo* function, JoinType type, JoinPathExtraData* extra);

// 0 unless the expression is of one relation.
double distinct_values(PlannerInfo* root, Expr* expression, int relation);

}  // namespace dag::pg
