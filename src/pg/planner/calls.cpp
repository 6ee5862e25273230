#include "pg/planner/calls.hpp"

extern "C" {
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/plancache.h"
#include "utils/snapmgr.h"

std::uintptr_t dag_rows_support(FunctionCallInfo info);
std::uintptr_t dag_ancestry_support(FunctionCallInfo info);
}

namespace dag::pg {
namespace {

bool is_integer(Oid type) {
    return type == INT2OID || type == INT4OID || type == INT8OID;
}

bool is_text(Oid type) {
    return type == TEXTOID || type == VARCHAROID;
}

// The constant that a concatenation starts with, or that the expression is.
const Const* start_of(void* text) {
    while (IsA(text, OpExpr) && (get_opcode(castNode(OpExpr, text)->opno) == F_TEXTCAT ||
                                 get_opcode(castNode(OpExpr, text)->opno) == F_TEXTANYCAT)) {
        text = linitial(castNode(OpExpr, text)->args);
    }
    return IsA(text, Const) && !castNode(Const, text)->constisnull ? castNode(Const, text)
                                                                   : nullptr;
}

}  // namespace

bool has_support(const void* expression, PGFunction support) {
    const Oid id = IsA(expression, FuncExpr)
                       ? get_func_support(static_cast<const FuncExpr*>(expression)->funcid)
                       : InvalidOid;
    if (id < FirstNormalObjectId) {
        return false;
    }
    FmgrInfo function;
    fmgr_info(id, &function);
    return function.fn_addr == support;
}

FuncExpr* rows_function_of(const RangeTblEntry* entry) {
    if (entry->rtekind != RTE_FUNCTION || entry->funcordinality ||
        list_length(entry->functions) != 1) {
        return nullptr;
    }
    Node* const call = linitial_node(RangeTblFunction, entry->functions)->funcexpr;
    return has_support(call, dag_rows_support) ? castNode(FuncExpr, call) : nullptr;
}

ConeCall cone_of(const RangeTblEntry* entry) {
    FuncExpr* const call = rows_function_of(entry);
    const std::string_view name = call == nullptr ? "" : get_func_name(call->funcid);
    if ((name != "descendants" && name != "ancestors") ||
        list_length(call->args) != cone_arguments) {
        return {};
    }
    return {call, name == "descendants" ? Direction::forward : Direction::backward};
}

FuncExpr* as_ancestry_test(void* expression) {
    return has_support(expression, dag_ancestry_support) ? castNode(FuncExpr, expression) : nullptr;
}

ConeCall cone_of(const FuncExpr* test, Direction direction) {
    auto* const call = static_cast<FuncExpr*>(copyObjectImpl(test));
    lsecond(call->args) = list_nth(call->args, direction == Direction::forward ? 1 : 2);
    lthird(call->args) = makeNullConst(INT4OID, -1, InvalidOid);
    return {call, direction};
}

Expr* member_of(const FuncExpr* test, Direction direction) {
    return static_cast<Expr*>(list_nth(test->args, direction == Direction::forward ? 2 : 1));
}

Var* as_column_of(void* expression, const RelOptInfo* rel) {
    if (IsA(expression, RelabelType)) {
        expression = castNode(RelabelType, expression)->arg;
    }
    Var* const column = IsA(expression, Var) ? castNode(Var, expression) : nullptr;
    return column != nullptr && column->varno == static_cast<int>(rel->relid) &&
                   column->varlevelsup == 0 && column->varattno > 0
               ? column
               : nullptr;
}

bool are_alike_as_keys(Oid left, Oid right, Oid collation) {
    left = getBaseType(left);
    right = getBaseType(right);
    return (is_integer(left) && is_integer(right)) || (left == UUIDOID && right == UUIDOID) ||
           (is_text(left) && is_text(right) && OidIsValid(collation) &&
            get_collation_isdeterministic(collation));
}

Expr* equal_to_key(const RestrictInfo* clause, const RelOptInfo* cone) {
    if (clause->pseudoconstant || clause->mergeopfamilies == NIL || !IsA(clause->clause, OpExpr)) {
        return nullptr;
    }
    const auto* const equality = castNode(OpExpr, clause->clause);
    for (const int side : {0, 1}) {
        const Var* const key = as_column_of(list_nth(equality->args, side), cone);
        auto* const other = static_cast<Node*>(list_nth(equality->args, 1 - side));
        if (key != nullptr && key->varattno == 1 && equality->opno < FirstNormalObjectId &&
            !bms_overlap(side == 0 ? clause->right_relids : clause->left_relids, cone->relids) &&
            are_alike_as_keys(key->vartype, exprType(other), equality->inputcollid) &&
            !contain_subplans(other)) {
            return reinterpret_cast<Expr*>(other);
        }
    }
    return nullptr;
}

bool is_ordinary_table(const PlannerInfo* root, RelOptInfo* rel) {
    if (rel->reloptkind != RELOPT_BASEREL || rel->rtekind != RTE_RELATION) {
        return false;
    }
    const RangeTblEntry* const entry = root->simple_rte_array[rel->relid];
    return !entry->inh && entry->tablesample == nullptr && !IS_DUMMY_REL(rel) &&
           (entry->relkind == RELKIND_RELATION || entry->relkind == RELKIND_MATVIEW);
}

JoinedCone find_joined_cone(PlannerInfo* root, RelOptInfo* table, const RelOptInfo* function,
                            const List* clauses) {
    if (function->reloptkind != RELOPT_BASEREL || function->rtekind != RTE_FUNCTION ||
        !is_ordinary_table(root, table) || bms_overlap(function->lateral_relids, table->relids) ||
        !bms_is_empty(table->lateral_relids)) {
        return {};
    }
    const ConeCall cone = cone_of(root->simple_rte_array[function->relid]);
    if (!cone || contain_volatile_functions(reinterpret_cast<Node*>(cone.call))) {
        return {};
    }
    for (int i = 0; i < list_length(clauses); ++i) {
        RestrictInfo* const clause = list_nth_node(RestrictInfo, clauses, i);
        Expr* const other = equal_to_key(clause, function);
        if (Var* const column = other != nullptr ? as_column_of(other, table) : nullptr) {
            return {cone, clause, column};
        }
    }
    return {};
}

std::optional<PlannedGraph> graph_of(PlannerInfo* root, const FuncExpr* call) {
    const Const* const start = start_of(linitial(call->args));
    if (start == nullptr || !ActiveSnapshotSet()) {
        return std::nullopt;
    }
    const char* const name = TextDatumGetCString(start->constvalue);
    std::optional<PlannedGraph> graph;
    run_reporting([&] { graph = questions->describe(name, start != linitial(call->args)); });
    if (graph && OidIsValid(graph->table)) {
        root->glob->relationOids = list_append_unique_oid(root->glob->relationOids, graph->table);
    }
    return graph;
}

bool is_plain_select(const PlannerInfo* root) {
    for (const PlannerInfo* level = root; level != nullptr; level = level->parent_root) {
        if (level->parse->commandType != CMD_SELECT || level->parse->rowMarks != NIL) {
            return false;
        }
    }
    return true;
}

void forget_plans() {
    guard([] { ResetPlanCache(); });
}

void* kept_between_calls(const Call& call, void* (*make)(), void (*destroy)(void*)) {
    FmgrInfo* const place = call.info()->flinfo;
    if (place->fn_extra == nullptr) {
        auto* const callback = static_cast<MemoryContextCallback*>(guard(
            [&] { return MemoryContextAlloc(place->fn_mcxt, sizeof(MemoryContextCallback)); }));
        callback->func = destroy;
        callback->arg = place->fn_extra = make();
        MemoryContextRegisterResetCallback(place->fn_mcxt, callback);
    }
    return place->fn_extra;
}

}  // namespace dag::pg
