// A plan node that tests one key against a cone, as an index scan would look it up.
//
// With it, the other side can drive a join. The newest 20 rows of a large cone then cost a few
// hundred tests, and not the cone and a sort.
#include <utility>

#include "pg/planner/cone_scan.hpp"

extern "C" {
#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"
}

namespace dag::pg {
namespace {

constexpr AttrNumber key_column = 1;

struct ProbeScan : ConeScan {
    bool needs_depth;
    bool is_done;
};

TupleTableSlot* next_row(ScanState* state) {
    auto* const scan = reinterpret_cast<ProbeScan*>(state);
    TupleTableSlot* const slot = ExecClearTuple(state->ss_ScanTupleSlot);
    if (std::exchange(scan->is_done, true)) {
        return slot;
    }
    std::optional<std::int32_t> depth;
    Datum key = 0;
    scan->call([&](const Call& cone) {
        if (depth = questions->probe(cone, scan->direction(), scan->needs_depth); !depth) {
            return;
        }
        // The node's own key, in the cone's type. The join's clause is then checked as usual.
        const std::string text = cone.as_text(cone_arguments);
        const std::string_view texts[] = {text};
        Column column(CurrentMemoryContext, 1);
        column.add_as(cone.type_of(key_argument), texts);
        key = column.datums()[0];
    });
    if (!depth) {
        return slot;
    }
    for (int place = 0; place < slot->tts_tupleDescriptor->natts; ++place) {
        const Expr* const column =
            list_nth_node(TargetEntry, scan->plan()->custom_scan_tlist, place)->expr;
        slot->tts_values[place] = reinterpret_cast<const Var*>(column)->varattno == key_column
                                      ? key
                                      : Int32GetDatum(*depth);
        slot->tts_isnull[place] = false;
    }
    return ExecStoreVirtualTuple(slot);
}

const CustomExecMethods exec_methods = [] {
    CustomExecMethods methods{};
    methods.CustomName = "pg_dag probe";
    methods.BeginCustomScan = [](CustomScanState* state, EState*, int) {
        auto* const scan = reinterpret_cast<ProbeScan*>(state);
        scan->begin();
        // The key is always among the columns, for the clause.
        scan->needs_depth = list_length(scan->plan()->custom_scan_tlist) > 1;
    };
    methods.ExecCustomScan = [](CustomScanState* state) {
        return ExecScan(&state->ss, next_row, [](ScanState*, TupleTableSlot*) { return true; });
    };
    methods.EndCustomScan = [](CustomScanState*) {};
    methods.ReScanCustomScan = [](CustomScanState* state) {
        reinterpret_cast<ProbeScan*>(state)->is_done = false;
        ExecScanReScan(&state->ss);
    };
    return methods;
}();

Plan* make_plan(PlannerInfo*, RelOptInfo* rel, CustomPath* path, List* targets, List* clauses,
                List*) {
    CustomScan* const scan =
        make_cone_plan(path, &probe_scan_methods, targets, extract_actual_clauses(clauses, false));
    scan->custom_exprs = lappend(scan->custom_exprs, copyObjectImpl(lthird(path->custom_private)));
    scan->custom_scan_tlist =
        columns_used(list_concat_copy(rel->reltarget->exprs, scan->scan.plan.qual), rel->relids);
    return &scan->scan.plan;
}

const CustomPathMethods path_methods = [] {
    CustomPathMethods methods{};
    methods.CustomName = "pg_dag probe";
    methods.PlanCustomPath = make_plan;
    return methods;
}();

List* find_clauses(PlannerInfo* root, RelOptInfo* rel) {
    List* clauses = list_copy(rel->baserestrictinfo);
    for (int i = 0; i < list_length(rel->joininfo); ++i) {
        if (auto* clause = list_nth_node(RestrictInfo, rel->joininfo, i);
            join_clause_is_movable_to(clause, rel)) {
            clauses = lappend(clauses, clause);
        }
    }
    if (!rel->has_eclass_joins) {
        return clauses;
    }
    const auto is_key = [](PlannerInfo*, RelOptInfo* own, EquivalenceClass*,
                           EquivalenceMember* member, void*) {
        const Var* const column = as_column_of(member->em_expr, own);
        return column != nullptr && column->varattno == key_column;
    };
    return list_concat(clauses, generate_implied_equalities_for_column(root, rel, is_key, nullptr,
                                                                       rel->lateral_referencers));
}

}  // namespace

const CustomScanMethods probe_scan_methods{
    "pg_dag probe", [](CustomScan*) { return ConeScan::create<ProbeScan>(exec_methods); }};

void add_probe_paths(PlannerInfo* root, RelOptInfo* rel, ConeCall cone) {
    const Oid type = getBaseType(exprType(reinterpret_cast<Node*>(cone.argument(key_argument))));
    const List* const clauses = find_clauses(root, rel);
    // The arguments are evaluated for each test. Another spelling of a key would equal no row of
    // the cone.
    if (clauses == NIL || contain_volatile_functions(reinterpret_cast<Node*>(cone.call)) ||
        ((type == TEXTOID || type == VARCHAROID) &&
         !graph_of(root, cone.call).value_or(PlannedGraph()).has_exact_keys)) {
        return;
    }
    QualCost arguments;
    cost_qual_eval(&arguments, cone.call->args, root);
    for (int i = 0; i < list_length(clauses); ++i) {
        const RestrictInfo* const clause = list_nth_node(RestrictInfo, clauses, i);
        auto* const probed = reinterpret_cast<Node*>(equal_to_key(clause, rel));
        if (probed == nullptr) {
            continue;
        }
        Relids const outer =
            bms_union(bms_difference(clause->clause_relids, rel->relids), rel->lateral_relids);
        CustomPath* const path = make_cone_path(rel, cone, &path_methods);
        path->custom_private = lappend(path->custom_private, probed);
        path->path.param_info =
            get_baserel_parampathinfo(root, rel, bms_is_empty(outer) ? nullptr : outer);
        path->path.parallel_safe &= is_parallel_safe(root, probed);
        path->path.rows = 1;
        path->path.total_cost = 30 * cpu_operator_cost + arguments.per_tuple;
        add_path(rel, &path->path);
    }
}

}  // namespace dag::pg
