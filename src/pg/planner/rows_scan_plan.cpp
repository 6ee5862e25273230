// The planner's half of rows_scan.hpp. The server calls these directly, and they may ereport: no
// object here has a destructor.
#include <algorithm>

#include "pg/planner/rows_scan.hpp"

extern "C" {
#include "access/sysattr.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "utils/lsyscache.h"
}

extern "C" std::uintptr_t dag_rows_support(FunctionCallInfo info);

namespace dag::pg {
namespace {

set_rel_pathlist_hook_type next_hook = nullptr;

Expr* only_function(const RangeTblEntry* entry) {
    return reinterpret_cast<Expr*>(linitial_node(RangeTblFunction, entry->functions)->funcexpr);
}

bool is_supported(const Expr* call) {
    const Oid support = IsA(call, FuncExpr)
                            ? get_func_support(reinterpret_cast<const FuncExpr*>(call)->funcid)
                            : InvalidOid;
    if (!OidIsValid(support)) {
        return false;
    }
    FmgrInfo function;
    fmgr_info(support, &function);
    return function.fn_addr == dag_rows_support;
}

// Whole-row references, ordinality and the rechecks of row locks are left to the Function Scan.
bool applies(const PlannerInfo* root, const RelOptInfo* rel, const RangeTblEntry* entry) {
    if (entry->rtekind != RTE_FUNCTION || entry->funcordinality ||
        list_length(entry->functions) != 1 || rel->reloptkind != RELOPT_BASEREL ||
        IS_DUMMY_REL(const_cast<RelOptInfo*>(rel)) || !is_supported(only_function(entry))) {
        return false;
    }
    for (const PlannerInfo* level = root; level != nullptr; level = level->parent_root) {
        if (level->parse->commandType != CMD_SELECT || level->parse->rowMarks != NIL) {
            return false;
        }
    }
    Bitmapset* columns = nullptr;
    pull_varattnos(reinterpret_cast<::Node*>(rel->reltarget->exprs), rel->relid, &columns);
    pull_varattnos(reinterpret_cast<::Node*>(extract_actual_clauses(rel->baserestrictinfo, false)),
                   rel->relid, &columns);
    return bms_is_empty(rel->attr_needed[0 - rel->min_attr]) &&
           !bms_is_member(0 - FirstLowInvalidHeapAttributeNumber, columns);
}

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
    Expr* call = only_function(root->simple_rte_array[rel->relid]);

    CustomScan* scan = makeNode(CustomScan);
    scan->methods = &rows_scan_methods;
    scan->scan.plan.targetlist = targets;
    scan->scan.plan.qual = extract_actual_clauses(clauses, false);
    scan->custom_exprs = lappend(NIL, call);
    scan->custom_private = lappend_int(NIL, first_portion(root, call));

    // In the order of the target list, which then mostly needs no projection.
    List* const used = pull_var_clause(
        reinterpret_cast<::Node*>(list_concat_copy(rel->reltarget->exprs, scan->scan.plan.qual)),
        PVC_RECURSE_PLACEHOLDERS);
    List* own = NIL;
    ListCell* cell;
    foreach (cell, used) {
        if (Var* column = lfirst_node(Var, cell); column->varno == static_cast<int>(rel->relid)) {
            own = lappend(own, column);
        }
    }
    scan->custom_scan_tlist = add_to_flat_tlist(NIL, own);
    return &scan->scan.plan;
}

const CustomPathMethods path_methods = [] {
    CustomPathMethods methods{};
    methods.CustomName = "pg_dag";
    methods.PlanCustomPath = make_plan;
    return methods;
}();

void add_rows_scan_path(PlannerInfo* root, RelOptInfo* rel, Index index, RangeTblEntry* entry) {
    if (next_hook != nullptr) {
        next_hook(root, rel, index, entry);
    }
    if (!applies(root, rel, entry)) {
        return;
    }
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

}  // namespace

void install_rows_scan() {
    RegisterCustomScanMethods(&rows_scan_methods);
    next_hook = set_rel_pathlist_hook;
    set_rel_pathlist_hook = add_rows_scan_path;
}

}  // namespace dag::pg
