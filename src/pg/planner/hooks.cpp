#include "pg/planner/hooks.hpp"

#include <utility>

#include "pg/planner/cone_scan.hpp"
#include "pg/planner/index_condition.hpp"
#include "pg/planner/parallel.hpp"
#include "pg/planner/rows_scan.hpp"

extern "C" {
#include "access/sysattr.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
}

namespace dag::pg {
namespace {

set_rel_pathlist_hook_type next_paths_hook = nullptr;
set_join_pathlist_hook_type next_join_hook = nullptr;
create_upper_paths_hook_type next_upper_hook = nullptr;
get_relation_stats_hook_type next_statistics_hook = nullptr;

// Whole-row references are left to the Function Scan.
bool uses_only_columns(const RelOptInfo* rel) {
    Bitmapset* columns = nullptr;
    pull_varattnos(reinterpret_cast<Node*>(rel->reltarget->exprs), rel->relid, &columns);
    pull_varattnos(reinterpret_cast<Node*>(extract_actual_clauses(rel->baserestrictinfo, false)),
                   rel->relid, &columns);
    return bms_is_empty(rel->attr_needed[0 - rel->min_attr]) &&
           !bms_is_member(0 - FirstLowInvalidHeapAttributeNumber, columns);
}

void on_relation(PlannerInfo* root, RelOptInfo* rel, Index index, RangeTblEntry* entry) {
    if (next_paths_hook != nullptr) {
        next_paths_hook(root, rel, index, entry);
    }
    allow_parallel_questions(root, rel, entry);
    add_table_paths(root, rel);
    use_stream_scan(root, rel, entry);
    FuncExpr* const call = rows_function_of(entry);
    if (call == nullptr || rel->reloptkind != RELOPT_BASEREL || IS_DUMMY_REL(rel) ||
        !is_plain_select(root) || !uses_only_columns(rel)) {
        return;
    }
    add_rows_scan_path(rel);
    if (const ConeCall cone = cone_of(entry)) {
        add_probe_paths(root, rel, cone);
    }
}

// A cone's keys are distinct, so a semijoin with one is an inner join.
void on_join(PlannerInfo* root, RelOptInfo* join, RelOptInfo* outer, RelOptInfo* inner,
             JoinType type, JoinPathExtraData* extra) {
    if (next_join_hook != nullptr) {
        next_join_hook(root, join, outer, inner, type, extra);
    }
    // The second makes the server call this again, with a copy of the table's relation.
    if ((type == JOIN_INNER || type == JOIN_SEMI) && outer->reloptkind == RELOPT_BASEREL &&
        outer == root->simple_rel_array[outer->relid]) {
        add_table_join_path(root, join, outer, inner, extra);
        add_index_join_paths(root, join, outer, inner, type, extra);
    }
}

void on_upper(PlannerInfo* root, UpperRelationKind stage, RelOptInfo* input, RelOptInfo* output,
              void* extra) {
    if (next_upper_hook != nullptr) {
        next_upper_hook(root, stage, input, output, extra);
    }
    if (stage == UPPERREL_GROUP_AGG) {
        add_count_path(root, input, output);
    }
}

// Without this, the planner takes any function's column to have 200 values.
bool on_statistics(PlannerInfo* root, RangeTblEntry* entry, AttrNumber column,
                   VariableStatData* statistics) {
    const FuncExpr* const call = rows_function_of(entry);
    const std::string_view name = call == nullptr ? "" : get_func_name(call->funcid);
    const bool has_graph_first = name.ends_with("_cone");
    if (call != nullptr && column == (has_graph_first ? 2 : 1)) {
        statistics->isunique = true;
        return true;
    }
    return next_statistics_hook != nullptr && next_statistics_hook(root, entry, column, statistics);
}

}  // namespace

void install_planner_hooks() {
    for (const CustomScanMethods* methods :
         {&rows_scan_methods, &stream_scan_methods, &probe_scan_methods, &count_scan_methods,
          &table_scan_methods}) {
        RegisterCustomScanMethods(methods);
    }
    next_paths_hook = std::exchange(set_rel_pathlist_hook, on_relation);
    next_join_hook = std::exchange(set_join_pathlist_hook, on_join);
    next_upper_hook = std::exchange(create_upper_paths_hook, on_upper);
    next_statistics_hook = std::exchange(get_relation_stats_hook, on_statistics);
}

}  // namespace dag::pg
