#include <array>

#include "pg/server/roles.hpp"
#include "pg/server/user_function.hpp"

#include "pg/planner/cone_scan.hpp"

extern "C" {
#include "catalog/objectaccess.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
}

namespace dag::pg {

CustomPath* make_cone_path(RelOptInfo* rel, ConeCall cone, const CustomPathMethods* methods) {
    CustomPath* const path = makeNode(CustomPath);
    path->path.pathtype = T_CustomScan;
    path->path.parent = rel;
    path->path.pathtarget = rel->reltarget;
    path->path.parallel_safe = rel->consider_parallel;
    path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    path->custom_private =
        lappend(lappend(NIL, cone.call), makeInteger(static_cast<int>(cone.direction)));
    path->methods = methods;
    return path;
}

CustomScan* make_cone_plan(const CustomPath* path, const CustomScanMethods* methods, List* targets,
                           List* quals) {
    CustomScan* const scan = makeNode(CustomScan);
    scan->methods = methods;
    scan->flags = path->flags;
    scan->scan.plan.targetlist = targets;
    scan->scan.plan.qual = quals;
    scan->custom_exprs = lappend(NIL, copyObjectImpl(linitial(path->custom_private)));
    scan->custom_private = lappend(NIL, lsecond(path->custom_private));
    return scan;
}

List* columns_used(List* expressions, Relids relations) {
    const List* const all =
        pull_var_clause(reinterpret_cast<Node*>(expressions), PVC_RECURSE_PLACEHOLDERS);
    List* own = NIL;
    for (int i = 0; i < list_length(all); ++i) {
        if (Var* column = list_nth_node(Var, all, i); bms_is_member(column->varno, relations)) {
            own = lappend(own, column);
        }
    }
    return add_to_flat_tlist(NIL, own);
}

void ConeScan::begin() {
    auto* const call = static_cast<FuncExpr*>(copyObjectImpl(linitial(plan()->custom_exprs)));
    bool is_allowed = false;
    run_reporting([&] { is_allowed = may_execute(call->funcid, GetUserId()); });
    if (!is_allowed) {
        aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, get_func_name(call->funcid));
    }
    InvokeFunctionExecuteHook(call->funcid);
    // The plan's own nodes, since one may be a subplan.
    call->args = list_concat_copy(linitial_node(FuncExpr, plan()->custom_exprs)->args,
                                  list_copy_tail(plan()->custom_exprs, 1));
    arguments = ExecInitExprList(call->args, &base.ss.ps);
    fmgr_info(call->funcid, &function);
    fmgr_info_set_expr(reinterpret_cast<Node*>(call), &function);
    info = static_cast<FunctionCallInfo>(palloc0(SizeForFunctionCallInfo(0)));
    info->flinfo = &function;
}

void ConeScan::call(FunctionRef<void(const Call&)> body) {
    ExprContext* const context = base.ss.ps.ps_ExprContext;
    MemoryContext const outer = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
    std::array<Datum, cone_arguments + 1> values{};
    std::array<bool, cone_arguments + 1> nulls{};
    for (int i = 0; i < list_length(arguments); ++i) {
        values[i] = ExecEvalExpr(list_nth_node(ExprState, arguments, i), context, &nulls[i]);
    }
    run_reporting([&] {
        const struct Running {
            Oid outer;
            ~Running() { set_running_function(outer); }
        } running{set_running_function(function.fn_oid)};
        body(Call(info, values.data(), nulls.data(), list_length(arguments)));
    });
    MemoryContextSwitchTo(outer);
}

}  // namespace dag::pg
