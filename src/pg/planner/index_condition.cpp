#include <cmath>
#include <utility>

#include "pg/planner/index_condition.hpp"
#include "pg/server/owner.hpp"

extern "C" {
#include "access/stratnum.h"
#include "catalog/pg_am.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/builtins.h"
#include "utils/index_selfuncs.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
}

namespace dag::pg {
namespace {

// Null unless it is one of these conditions.
Expr* column_of_condition(const RestrictInfo* condition) {
    const List* const sides = IsA(condition->clause, ScalarArrayOpExpr)
                                  ? castNode(ScalarArrayOpExpr, condition->clause)->args
                                  : NIL;
    return sides != NIL && IsA(lsecond(sides), FuncExpr) &&
                   lsecond_node(FuncExpr, sides)->funcid ==
                       function_named("dag_private", "keys_in_cone")
               ? static_cast<Expr*>(linitial(sides))
               : nullptr;
}

// A B-tree takes any array that it cannot evaluate to have ten elements, and evaluates one that it
// can, which here would find the whole cone.
void estimate_index_cost(PlannerInfo* root, IndexPath* path, double loops, Cost* startup,
                         Cost* total, Selectivity* selectivity, double* correlation,
                         double* pages) {
    const IndexOptInfo* const index = path->indexinfo;
    const int relation = static_cast<int>(index->rel->relid);
    double keys = 0;
    for (int i = 0; i < list_length(path->indexclauses); ++i) {
        const IndexClause* const clause = list_nth_node(IndexClause, path->indexclauses, i);
        RestrictInfo* const condition = linitial_node(RestrictInfo, clause->indexquals);
        if (Expr* const column = column_of_condition(condition)) {
            condition->norm_selec = clause_selectivity(root, reinterpret_cast<Node*>(clause->rinfo),
                                                       relation, JOIN_INNER, nullptr);
            keys += condition->norm_selec * distinct_values(root, column, relation);
        }
    }
    btcostestimate(root, path, loops, startup, total, selectivity, correlation, pages);
    if (keys > 0) {
        // The keys are sorted, so the pages above the leaves are at hand. They are not adjacent.
        const Cost descent = std::log2(std::max(index->tuples, 2.0)) * cpu_operator_cost;
        *startup += keys * 2 * cpu_operator_cost;
        *total += keys * (2 * cpu_operator_cost + descent);
        *correlation = 0;
    }
}

// Scans of the table that give only the rows with the cone's keys.
List* make_scans(PlannerInfo* root, RelOptInfo* table, Var* column, ConeCall cone, double keys) {
    List* scans = NIL;
    const int relation = static_cast<int>(table->relid);
    for (int i = 0; i < list_length(table->indexlist); ++i) {
        IndexOptInfo* const index = list_nth_node(IndexOptInfo, table->indexlist, i);
        Expr* const condition = index->indexkeys[0] == column->varattno && index->indpred == NIL
                                    ? make_index_condition(root, index, 0, &column->xpr, cone)
                                    : nullptr;
        if (condition == nullptr) {
            continue;
        }
        IndexClause* const clause = makeNode(IndexClause);
        clause->rinfo = make_simple_restrictinfo(root, condition);
        clause->rinfo->norm_selec =
            std::min(1.0, keys / std::max(1.0, distinct_values(root, &column->xpr, relation)));
        clause->indexquals = lappend(NIL, clause->rinfo);
        Path* const ordered = &create_index_path(root, index, lappend(NIL, clause), NIL, NIL, NIL,
                                                 ForwardScanDirection, false, nullptr, 1, false)
                                   ->path;
        for (Path* scan :
             {ordered, &create_bitmap_heap_path(root, table, ordered, nullptr, 1, 0)->path}) {
            scan->rows = clamp_row_est(table->rows * clause->rinfo->norm_selec);
            scan->parallel_safe = false;
            scans = lappend(scans, scan);
        }
    }
    return scans;
}

}  // namespace

double distinct_values(PlannerInfo* root, Expr* expression, int relation) {
    VariableStatData statistics;
    examine_variable(root, reinterpret_cast<Node*>(expression), relation, &statistics);
    bool is_default = false;
    const double count =
        statistics.rel == nullptr ? 0 : get_variable_numdistinct(&statistics, &is_default);
    ReleaseVariableStats(statistics);
    return count;
}

Expr* make_index_condition(PlannerInfo* root, IndexOptInfo* index, int index_column, Expr* column,
                           ConeCall cone) {
    if (index->relam != BTREE_AM_OID) {
        return nullptr;
    }
    const Oid type = index->opcintype[index_column];
    const Oid collation = index->indexcollations[index_column];
    const Oid equality =
        get_opfamily_member(index->opfamily[index_column], type, type, BTEqualStrategyNumber);
    const Oid own_type = getBaseType(exprType(reinterpret_cast<Node*>(column)));
    if (!OidIsValid(equality) || equality >= FirstNormalObjectId ||
        (own_type != type && own_type != VARCHAROID) ||
        !are_alike_as_keys(type, exprType(reinterpret_cast<Node*>(cone.argument(key_argument))),
                           collation) ||
        !is_pseudo_constant_for_index(root, reinterpret_cast<Node*>(cone.call->args), index) ||
        (type == TEXTOID && !graph_of(root, cone.call).value_or(PlannedGraph()).has_exact_keys)) {
        return nullptr;
    }

    List* arguments = static_cast<List*>(copyObjectImpl(cone.call->args));
    arguments = lappend(arguments, makeBoolConst(cone.direction == Direction::forward, false));
    arguments = lappend(
        arguments, makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1,
                             CStringGetTextDatum(get_func_name(cone.call->funcid)), false, false));
    FuncExpr* const keys =
        makeFuncExpr(function_named("dag_private", "keys_in_cone"), get_array_type(type), arguments,
                     collation, collation, COERCE_EXPLICIT_CALL);
    ScalarArrayOpExpr* const condition = makeNode(ScalarArrayOpExpr);
    condition->opno = equality;
    condition->opfuncid = get_opcode(equality);
    condition->useOr = true;
    condition->inputcollid = collation;
    condition->args = lappend(lappend(NIL, column), keys);
    condition->location = -1;
    index->amcostestimate = reinterpret_cast<decltype(index->amcostestimate)>(
        reinterpret_cast<void (*)()>(estimate_index_cost));
    return &condition->xpr;
}

// The server joins the scans, as those of a relation that has no others. They cannot be the table's
// own, since they lack the rows that only this join leaves out.
void add_index_join_paths(PlannerInfo* root, RelOptInfo* join, RelOptInfo* table,
                          RelOptInfo* function, JoinType type, JoinPathExtraData* extra) {
    const JoinedCone joined = find_joined_cone(root, table, function, extra->restrictlist);
    // A subplan could not be in two places of the plan.
    if (!joined.cone || !bms_is_empty(function->lateral_relids) ||
        contain_subplans(reinterpret_cast<Node*>(joined.cone.call))) {
        return;
    }
    auto* const narrowed = static_cast<RelOptInfo*>(palloc(sizeof(RelOptInfo)));
    *narrowed = *table;
    narrowed->pathlist = make_scans(root, table, joined.column, joined.cone, function->tuples);
    narrowed->partial_pathlist = NIL;
    if (narrowed->pathlist != NIL) {
        set_cheapest(narrowed);
        add_paths_to_joinrel(root, join, narrowed, function, type, extra->sjinfo,
                             extra->restrictlist);
    }
}

}  // namespace dag::pg
