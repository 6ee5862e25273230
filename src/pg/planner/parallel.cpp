#include "pg/planner/parallel.hpp"

extern "C" {
#include "catalog/pg_class.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"
}

namespace dag::pg {
namespace {

bool is_safe_call(PlannerInfo* root, const FuncExpr* call) {
    const Oid table = graph_of(root, call).value_or(PlannedGraph()).table;
    return OidIsValid(table) && get_rel_persistence(table) != RELPERSISTENCE_TEMP &&
           is_parallel_safe(root, reinterpret_cast<Node*>(call->args));
}

// Sets `has_test` if a test is among the reasons.
bool is_safe_condition(PlannerInfo* root, Expr* condition, bool& has_test) {
    if (const FuncExpr* const test = as_ancestry_test(condition)) {
        has_test = true;
        return is_safe_call(root, test);
    }
    if (!IsA(condition, BoolExpr)) {
        return is_parallel_safe(root, reinterpret_cast<Node*>(condition));
    }
    const List* const parts = castNode(BoolExpr, condition)->args;
    for (int i = 0; i < list_length(parts); ++i) {
        if (!is_safe_condition(root, static_cast<Expr*>(list_nth(parts, i)), has_test)) {
            return false;
        }
    }
    return true;
}

}  // namespace

void allow_parallel_questions(PlannerInfo* root, RelOptInfo* rel, const RangeTblEntry* entry) {
    if (!root->glob->parallelModeOK || rel->consider_parallel ||
        rel->reloptkind != RELOPT_BASEREL || IS_DUMMY_REL(rel)) {
        return;
    }
    const ConeCall cone = cone_of(entry);
    const bool is_table = entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_RELATION &&
                          !entry->inh && entry->tablesample == nullptr &&
                          get_rel_persistence(entry->relid) != RELPERSISTENCE_TEMP;
    if (cone ? list_length(root->parse->rtable) == 1 : !is_table) {
        return;
    }
    bool has_test = false;
    for (int i = 0; i < list_length(rel->baserestrictinfo); ++i) {
        if (!is_safe_condition(root, list_nth_node(RestrictInfo, rel->baserestrictinfo, i)->clause,
                               has_test)) {
            return;
        }
    }
    if (!(cone ? is_safe_call(root, cone.call) : has_test) ||
        !is_parallel_safe(root, reinterpret_cast<Node*>(rel->reltarget->exprs))) {
        return;
    }
    rel->consider_parallel = true;
    if (cone) {
        static_cast<Path*>(linitial(rel->pathlist))->parallel_safe = true;
    } else if (const int workers =
                   compute_parallel_worker(rel, rel->pages, -1, max_parallel_workers_per_gather);
               workers > 0 && bms_is_empty(rel->lateral_relids)) {
        add_partial_path(rel, create_seqscan_path(root, rel, nullptr, workers));
    }
}

}  // namespace dag::pg
