// A plan node that reads the rows of a cone from the table whose index the cone comes from.
//
// If the target column is unique, as a tree's id is, the row with a descendant's key is the very
// row whose edge leads to it, and the index has its address. That saves a B-tree probe for each
// row, lets the rows be read in the order of their pages, and reads none if only keys are wanted.
// The node stands for a filter with is_ancestor(), or for a join with descendants().
#include <cmath>

#include "pg/planner/cone_scan.hpp"

extern "C" {
#include "catalog/pg_am.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "utils/spccache.h"
}

namespace dag::pg {
namespace {

// After the cone, in a path's custom_private. For a filter, the clauses are the one that the node
// stands for, and for a join they are those that are left to check.
enum PathPart { target_part = 2, clauses_part };

const IndexOptInfo* find_unique_index(const RelOptInfo* table, const Var* column) {
    for (int i = 0; i < list_length(table->indexlist); ++i) {
        const IndexOptInfo* const index = list_nth_node(IndexOptInfo, table->indexlist, i);
        if (index->unique && index->immediate && index->relam == BTREE_AM_OID &&
            !index->hypothetical && index->indpred == NIL && index->nkeycolumns == 1 &&
            index->indexkeys[0] == column->varattno) {
            return index;
        }
    }
    return nullptr;
}

bool is_target_of(PlannerInfo* root, const RelOptInfo* table, const Var* column, ConeCall cone) {
    if (column == nullptr || find_unique_index(table, column) == nullptr ||
        !is_plain_select(root) ||
        !are_alike_as_keys(column->vartype,
                           exprType(reinterpret_cast<Node*>(cone.argument(key_argument))),
                           column->varcollid) ||
        contain_volatile_functions(reinterpret_cast<Node*>(cone.call))) {
        return false;
    }
    const PlannedGraph graph = graph_of(root, cone.call).value_or(PlannedGraph());
    return graph.table == root->simple_rte_array[table->relid]->relid &&
           graph.target_column == column->varattno &&
           (graph.has_exact_keys || !OidIsValid(column->varcollid));
}

// Returns whether they are all ordinary columns, and notes whether one of the table's is not the
// target.
bool check_columns(List* expressions, const Var* target, bool& reads_table) {
    const List* const used =
        pull_var_clause(reinterpret_cast<Node*>(expressions), PVC_INCLUDE_PLACEHOLDERS);
    for (int i = 0; i < list_length(used); ++i) {
        const auto* const column = static_cast<const Var*>(list_nth(used, i));
        if (!IsA(column, Var) || column->varattno <= 0) {
            return false;
        }
        reads_table |= column->varno == target->varno && column->varattno != target->varattno;
    }
    return true;
}

Plan* make_plan(PlannerInfo* root, RelOptInfo* rel, CustomPath* path, List* targets, List* clauses,
                List*) {
    Var* const target = static_cast<Var*>(list_nth(path->custom_private, target_part));
    auto* const own = static_cast<List*>(list_nth(path->custom_private, clauses_part));
    CustomScan* const scan = make_cone_plan(
        path, &table_scan_methods, targets,
        extract_actual_clauses(IS_JOIN_REL(rel) ? own : list_difference_ptr(clauses, own), false));
    scan->scan.scanrelid = target->varno;
    scan->custom_scan_tlist =
        columns_used(list_concat_copy(rel->reltarget->exprs, scan->scan.plan.qual), rel->relids);
    List* sources = NIL;
    for (int i = 0; i < list_length(scan->custom_scan_tlist); ++i) {
        const Var* const column =
            castNode(Var, list_nth_node(TargetEntry, scan->custom_scan_tlist, i)->expr);
        const bool is_of_table = column->varno == target->varno;
        const bool is_key = column->varattno == (is_of_table ? target->varattno : 1);
        sources = lappend_int(sources, is_key        ? int{from_key}
                                       : is_of_table ? column->varattno
                                                     : int{from_depth});
    }
    // Without any column, the server would expect all the table's.
    if (sources == NIL) {
        scan->custom_scan_tlist = add_to_flat_tlist(NIL, lappend(NIL, target));
        sources = lappend_int(NIL, from_nowhere);
    }
    // WHERE CURRENT OF needs the row's own address, which after an update is not its entry's.
    const bool may_be_cursor =
        !IS_JOIN_REL(rel) && root->parent_root == nullptr && !root->parse->hasAggs;
    bool reads_table = may_be_cursor;
    for (int i = 0; i < list_length(sources); ++i) {
        reads_table |= list_nth_int(sources, i) > 0;
    }
    scan->custom_private =
        lappend(lappend(scan->custom_private, sources), makeBoolean(reads_table));
    const IndexOptInfo* const unique =
        find_unique_index(find_base_rel(root, target->varno), target);
    scan->custom_private = lappend(scan->custom_private, lappend_oid(NIL, unique->indexoid));
    return &scan->scan.plan;
}

const CustomPathMethods path_methods = [] {
    CustomPathMethods methods{};
    methods.CustomName = "pg_dag rows";
    methods.PlanCustomPath = make_plan;
    return methods;
}();

// `checked` are the RestrictInfos that the node has to check.
void add_own_path(PlannerInfo* root, RelOptInfo* rel, ParamPathInfo* parameters, ConeCall cone,
                  double nodes, Var* target, List* checked, List* clauses) {
    bool reads_table = false;
    if (!check_columns(list_concat(extract_actual_clauses(checked, false), rel->reltarget->exprs),
                       target, reads_table)) {
        return;
    }
    CustomPath* const path = make_cone_path(rel, cone, &path_methods);
    path->custom_private = lappend(lappend(path->custom_private, target), clauses);
    path->path.param_info = parameters;
    path->path.parallel_safe &= is_parallel_safe(root, reinterpret_cast<Node*>(cone.call->args));
    path->path.rows = parameters != nullptr ? parameters->ppi_rows : rel->rows;

    const RelOptInfo* const table = find_base_rel(root, target->varno);
    double page_cost = 0;
    get_tablespace_page_costs(table->reltablespace, nullptr, &page_cost);
    // Each page is read once, and the cone has just been found among the same rows.
    const double pages = table->pages * -std::expm1(-nodes / std::max<double>(table->pages, 1));
    QualCost quals;
    cost_qual_eval(&quals, checked, root);
    path->path.startup_cost = quals.startup + (10 + nodes) * 2 * cpu_operator_cost;
    path->path.total_cost = path->path.startup_cost +
                            nodes * (quals.per_tuple + cpu_tuple_cost / 2) +
                            (reads_table ? pages * page_cost / 4 + nodes * cpu_tuple_cost : 0);
    add_path(rel, &path->path);
}

void add_filter_path(PlannerInfo* root, RelOptInfo* table, RestrictInfo* clause) {
    const FuncExpr* const test =
        clause->pseudoconstant ? nullptr : as_ancestry_test(clause->clause);
    if (test == nullptr) {
        return;
    }
    const ConeCall cone = cone_of(test, Direction::forward);
    Var* const target = as_column_of(member_of(test, Direction::forward), table);
    if (bms_overlap(pull_varnos(root, reinterpret_cast<Node*>(cone.call)), table->relids) ||
        !is_target_of(root, table, target, cone)) {
        return;
    }
    Relids const outer =
        bms_union(bms_difference(clause->clause_relids, table->relids), table->lateral_relids);
    ParamPathInfo* const parameters =
        get_baserel_parampathinfo(root, table, bms_is_empty(outer) ? nullptr : outer);
    List* const own = lappend(NIL, clause);
    List* const all = list_concat_copy(table->baserestrictinfo,
                                       parameters != nullptr ? parameters->ppi_clauses : NIL);
    const std::optional<Estimate> estimate = estimate_cone(root, cone);
    if (list_member_ptr(all, clause)) {
        add_own_path(root, table, parameters, cone, estimate ? estimate->rows : usual_cone, target,
                     list_difference_ptr(all, own), own);
    }
}

}  // namespace

void add_table_paths(PlannerInfo* root, RelOptInfo* table) {
    if (!is_ordinary_table(root, table)) {
        return;
    }
    for (int i = 0; i < list_length(table->baserestrictinfo); ++i) {
        add_filter_path(root, table, list_nth_node(RestrictInfo, table->baserestrictinfo, i));
    }
    for (int i = 0; i < list_length(table->joininfo); ++i) {
        if (auto* clause = list_nth_node(RestrictInfo, table->joininfo, i);
            join_clause_is_movable_to(clause, table)) {
            add_filter_path(root, table, clause);
        }
    }
}

void add_table_join_path(PlannerInfo* root, RelOptInfo* join, RelOptInfo* table,
                         RelOptInfo* function, JoinPathExtraData* extra) {
    const auto [cone, equality, target] =
        find_joined_cone(root, table, function, extra->restrictlist);
    if (!cone || cone.direction != Direction::forward || root->hasPseudoConstantQuals ||
        !bms_equal(PATH_REQ_OUTER(function->cheapest_total_path), join->lateral_relids) ||
        !is_target_of(root, table, target, cone)) {
        return;
    }
    List* joining = list_delete_ptr(list_copy(extra->restrictlist), equality);
    ParamPathInfo* const parameters = get_joinrel_parampathinfo(
        root, join, table->cheapest_total_path, function->cheapest_total_path, extra->sjinfo,
        join->lateral_relids, &joining);
    // It leaves these to the cone's own path.
    if (const ParamPathInfo* own = function->cheapest_total_path->param_info) {
        joining = list_concat(joining, own->ppi_clauses);
    }
    // Row security comes first.
    List* const checked = list_copy(table->baserestrictinfo);
    list_sort(checked, [](const ListCell* left, const ListCell* right) {
        return static_cast<int>(lfirst_node(RestrictInfo, left)->security_level) -
               static_cast<int>(lfirst_node(RestrictInfo, right)->security_level);
    });
    List* const all = list_concat(list_concat(checked, function->baserestrictinfo), joining);
    add_own_path(root, join, parameters, cone, function->tuples, target, all, all);
}

}  // namespace dag::pg
