// The server calls most of these directly, and they may ereport: no object here has a destructor.
#include "pg/planner/view_planning.hpp"

#include <vector>

#include "pg/boundary/call.hpp"
#include "pg/server/privileges.hpp"

#include "pg/server/owner.hpp"

extern "C" {
#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/plancat.h"
#include "optimizer/planmain.h"
#include "optimizer/planner.h"
#include "rewrite/rewriteHandler.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace dag::pg {
namespace {

planner_hook_type next_planner = nullptr;
needs_fmgr_hook_type next_needs_hook = nullptr;
get_relation_info_hook_type next_relation_hook = nullptr;

bool has_pending_changes = false;
bool is_planning_with_changes = false;
// Of is_shown() in the system cache, if plans that depend on it have been made since it last
// changed.
std::optional<uint32> planned_with;

using Walker = bool (*)(::Node*, void*);

#if PG_VERSION_NUM >= 160000
Walker as_declared(Walker walker) {
    return walker;
}
#else
auto as_declared(Walker walker) {
    return reinterpret_cast<bool (*)()>(reinterpret_cast<void (*)()>(walker));
}
#endif

bool walk_expression(::Node* node, Walker walker, void* context) {
    return expression_tree_walker(node, as_declared(walker), context);
}

bool walk_query(Query* query, Walker walker, void* context) {
    return query_tree_walker(query, as_declared(walker), context, 0);
}

// In this connection only.
void invalidate_plans() {
    if (const std::optional<uint32> hash = std::exchange(planned_with, std::nullopt)) {
        CallSyscacheCallbacks(PROCOID, *hash);
    }
}

// As the rewriter does for a view: a copy of the entry stays, for its lock and its privilege check.
void replace_table(Query* query, RangeTblEntry* entry) {
    query->rtable = lappend(query->rtable, copyObjectImpl(entry));
    Relation view = table_open(private_relation(psprintf("%s_now", get_rel_name(entry->relid))),
                               AccessShareLock);
    auto* definition = static_cast<Query*>(copyObjectImpl(get_view_query(view)));
    AcquireRewriteLocks(definition, true, false);
    table_close(view, NoLock);

    entry->rtekind = RTE_SUBQUERY;
    entry->subquery = definition;
    entry->relid = InvalidOid;
    entry->relkind = 0;
    entry->rellockmode = NoLock;
    entry->inh = false;
#if PG_VERSION_NUM >= 160000
    entry->perminfoindex = 0;
#else
    entry->requiredPerms = 0;
#endif
}

// That view's tables are read with its owner's rights.
bool read_as_owner(::Node* node, void* context) {
    if (node == nullptr || !IsA(node, Query)) {
        return node != nullptr && walk_expression(node, read_as_owner, context);
    }
    Query* query = castNode(Query, node);
#if PG_VERSION_NUM >= 160000
    for (int i = 0; i < list_length(query->rteperminfos); ++i) {
        list_nth_node(RTEPermissionInfo, query->rteperminfos, i)->checkAsUser = extension_owner();
    }
#else
    for (int i = 0; i < list_length(query->rtable); ++i) {
        list_nth_node(RangeTblEntry, query->rtable, i)->checkAsUser = extension_owner();
    }
#endif
    return walk_query(query, read_as_owner, context);
}

bool replace_tables(::Node* node, void* marker) {
    if (node == nullptr || !IsA(node, Query)) {
        return node != nullptr && walk_expression(node, replace_tables, marker);
    }
    Query* query = castNode(Query, node);
    const FromExpr* from = query->jointree;
    if (from == nullptr || from->quals == nullptr || !IsA(from->quals, FuncExpr) ||
        castNode(FuncExpr, from->quals)->funcid != *static_cast<Oid*>(marker)) {
        return walk_query(query, replace_tables, marker);
    }
    if (query->commandType == CMD_SELECT && query->rowMarks == NIL &&
        list_length(from->fromlist) == 1 && IsA(linitial(from->fromlist), RangeTblRef)) {
        const int place = linitial_node(RangeTblRef, from->fromlist)->rtindex - 1;
        RangeTblEntry* entry = list_nth_node(RangeTblEntry, query->rtable, place);
        for (const char* table : {"graph", "node", "edge"}) {
            if (entry->rtekind == RTE_RELATION && entry->relid == private_relation(table)) {
                replace_table(query, entry);
                read_as_owner(reinterpret_cast<::Node*>(entry->subquery), nullptr);
            }
        }
    }
    return false;
}

// The body of a set-returning function in SQL would be inlined too late for replace_tables().
bool must_not_inline(Oid function) {
    if (is_planning_with_changes && get_func_retset(function)) {
        return true;
    }
    return next_needs_hook != nullptr && next_needs_hook(function);
}

PlannedStmt* plan(Query* query, const char* text, int options, ParamListInfo parameters) {
    Oid marker = has_pending_changes ? function_named("dag_private", "is_shown") : InvalidOid;
    if (!OidIsValid(marker)) {
        return next_planner(query, text, options, parameters);
    }
    replace_tables(reinterpret_cast<::Node*>(query), &marker);
    const bool was_planning = std::exchange(is_planning_with_changes, true);
    PlannedStmt* volatile planned = nullptr;
    PG_TRY();
    {
        planned = next_planner(query, text, options, parameters);
    }
    PG_FINALLY();
    {
        is_planning_with_changes = was_planning;
    }
    PG_END_TRY();
    return planned;
}

::Node* without_mask(::Node* operand, Oid mask) {
    ::Node* inner = operand;
    while (IsA(inner, FuncExpr) && castNode(FuncExpr, inner)->funcid == mask) {
        inner = static_cast<::Node*>(lsecond(castNode(FuncExpr, inner)->args));
    }
    return IsA(inner, Var) ? inner : operand;
}

void unmask_operands(Oid operation, List* operands, Oid mask) {
    if (get_func_leakproof(get_opcode(operation))) {
        ListCell* cell;
        foreach (cell, operands) {
            lfirst(cell) = without_mask(static_cast<::Node*>(lfirst(cell)), mask);
        }
    }
}

// Only where the result decides on a row and goes nowhere else: not in the argument of a function.
bool unmask_conditions(::Node* node, void* mask) {
    if (node == nullptr) {
        return false;
    }
    if (IsA(node, OpExpr)) {
        const OpExpr* test = castNode(OpExpr, node);
        unmask_operands(test->opno, test->args, *static_cast<Oid*>(mask));
    } else if (IsA(node, ScalarArrayOpExpr)) {
        const ScalarArrayOpExpr* test = castNode(ScalarArrayOpExpr, node);
        unmask_operands(test->opno, test->args, *static_cast<Oid*>(mask));
    } else if (IsA(node, FromExpr) || IsA(node, JoinExpr) || IsA(node, List) ||
               is_andclause(node)) {
        walk_expression(node, unmask_conditions, mask);
    }
    return false;
}

// The first hook to run between flattening a query's views and handing out its conditions.
void on_relation(PlannerInfo* root, Oid table, bool is_parent, RelOptInfo* rel) {
    if (next_relation_hook != nullptr) {
        next_relation_hook(root, table, is_parent, rel);
    }
    if (root->glob != nullptr && root->glob->dependsOnRole && rel->reloptkind == RELOPT_BASEREL &&
        get_rel_namespace(table) == get_namespace_oid("dag_private", true)) {
        Oid mask = function_named("dag_private", "masked");
        unmask_conditions(reinterpret_cast<::Node*>(root->parse->jointree), &mask);
    }
}

// The view that a call came from has kept its entry, at this level of the query or above.
std::vector<Oid> public_views_around(const PlannerInfo* root) {
    const Oid schema = guard([] { return get_namespace_oid("dag", false); });
    std::vector<Oid> views;
    for (; root != nullptr; root = root->parent_root) {
        for (int i = 0; i < list_length(root->parse->rtable); ++i) {
            const RangeTblEntry* entry = list_nth_node(RangeTblEntry, root->parse->rtable, i);
            if (entry->relkind == RELKIND_VIEW &&
                guard([&] { return get_rel_namespace(entry->relid); }) == schema) {
                views.push_back(entry->relid);
            }
        }
    }
    return views;
}

}  // namespace

PG_DAG_FUNCTION(dag_shown_support) {
    auto* request = reinterpret_cast<SupportRequestSimplify*>(call.datum(0));
    if (!IsA(request, SupportRequestSimplify) || request->root == nullptr) {
        return;
    }
    const bool is_limited = !is_viewer(GetUserId()) &&
                            !sees_all_through(GetUserId(), public_views_around(request->root));
    call.return_datum(guard([&] {
        request->root->glob->dependsOnRole = true;
        const Oid marker = function_named("dag_private", "is_shown");
        record_plan_function_dependency(request->root, marker);
        record_plan_function_dependency(request->root,
                                        function_named("dag_private", "viewer_marker"));
        planned_with = GetSysCacheHashValue1(PROCOID, ObjectIdGetDatum(marker));
        return PointerGetDatum(is_limited                         ? nullptr
                               : request->fcall->funcid == marker ? makeBoolConst(true, false)
                                                                  : lsecond(request->fcall->args));
    }));
}

void install_view_planning() {
    next_planner = planner_hook != nullptr ? planner_hook : standard_planner;
    planner_hook = plan;
    next_needs_hook = std::exchange(needs_fmgr_hook, must_not_inline);
    next_relation_hook = std::exchange(get_relation_info_hook, on_relation);
    for (const int cache : {AUTHOID, AUTHMEMROLEMEM}) {
        CacheRegisterSyscacheCallback(cache, [](Datum, int, uint32) { invalidate_plans(); }, 0);
    }
}

void set_has_pending_changes(bool has_any) noexcept {
    if (std::exchange(has_pending_changes, has_any) != has_any) {
        invalidate_plans();
    }
}

}  // namespace dag::pg
