// The planner's half of rows_scan.hpp. The server calls these directly, and they may ereport: no
// object here has a destructor.
#include <algorithm>

#include "pg/planner/cone_scan.hpp"
#include "pg/planner/rows_scan.hpp"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"
}

namespace dag::pg {
namespace {

// Not 0 if some level of the query is likely to stop early.
int first_portion(const PlannerInfo* root, Expr* call) {
    // The arguments are evaluated for each portion.
    if (contain_volatile_functions(reinterpret_cast<::Node*>(call))) {
        return 0;
    }
    for (const PlannerInfo* level = root; level != nullptr; level = level->parent_root) {
        const Query* query = level->parse;
        if (query->hasAggs || query->groupClause != NIL || query->sortClause != NIL) {
            break;
        }
        if (level->tuple_fraction > 0) {
            return static_cast<int>(std::clamp(level->limit_tuples, 16.0, 1e6));
        }
    }
    return 0;
}

Plan* make_plan(PlannerInfo* root, RelOptInfo* rel, CustomPath*, List* targets, List* clauses,
                List*) {
    Expr* call = &rows_function_of(root->simple_rte_array[rel->relid])->xpr;

    CustomScan* scan = makeNode(CustomScan);
    scan->methods = &rows_scan_methods;
    scan->scan.plan.targetlist = targets;
    scan->scan.plan.qual = extract_actual_clauses(clauses, false);
    scan->custom_exprs = lappend(NIL, call);
    scan->custom_private = lappend_int(NIL, first_portion(root, call));

    // In the order of the target list, which then mostly needs no projection.
    scan->custom_scan_tlist =
        columns_used(list_concat_copy(rel->reltarget->exprs, scan->scan.plan.qual), rel->relids);
    return &scan->scan.plan;
}

const CustomPathMethods path_methods = [] {
    CustomPathMethods methods{};
    methods.CustomName = "pg_dag";
    methods.PlanCustomPath = make_plan;
    return methods;
}();

}  // namespace

void add_rows_scan_path(RelOptInfo* rel) {
    // The Function Scan's own estimates and parameters, at half the price.
    CustomPath* path = makeNode(CustomPath);
    path->path = *static_cast<Path*>(linitial(rel->pathlist));
    path->path.type = T_CustomPath;
    path->path.pathtype = T_CustomScan;
    path->path.startup_cost /= 2;
    path->path.total_cost /= 2;
    path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    path->methods = &path_methods;
    add_path(rel, &path->path);
}

}  // namespace dag::pg
