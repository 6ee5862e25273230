// A plan node that counts a cone without making its rows.
#include <algorithm>
#include <utility>

#include "pg/planner/cone_scan.hpp"

extern "C" {
#include "executor/executor.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"
#include "utils/fmgroids.h"
}

namespace dag::pg {
namespace {

struct CountScan : ConeScan {
    bool is_done;
};

TupleTableSlot* next_row(ScanState* state) {
    auto* const scan = reinterpret_cast<CountScan*>(state);
    TupleTableSlot* const slot = ExecClearTuple(state->ss_ScanTupleSlot);
    if (std::exchange(scan->is_done, true)) {
        return slot;
    }
    std::int64_t count = 0;
    scan->call([&](const Call& cone) { count = questions->count(cone, scan->direction()); });
    std::fill_n(slot->tts_values, slot->tts_tupleDescriptor->natts, Int64GetDatum(count));
    std::fill_n(slot->tts_isnull, slot->tts_tupleDescriptor->natts, false);
    return ExecStoreVirtualTuple(slot);
}

const CustomExecMethods exec_methods = [] {
    CustomExecMethods methods{};
    methods.CustomName = "pg_dag count";
    methods.BeginCustomScan = [](CustomScanState* state, EState*, int) {
        reinterpret_cast<CountScan*>(state)->begin();
    };
    methods.ExecCustomScan = [](CustomScanState* state) {
        return ExecScan(&state->ss, next_row, [](ScanState*, TupleTableSlot*) { return true; });
    };
    methods.EndCustomScan = [](CustomScanState*) {};
    methods.ReScanCustomScan = [](CustomScanState* state) {
        reinterpret_cast<CountScan*>(state)->is_done = false;
        ExecScanReScan(&state->ss);
    };
    return methods;
}();

Plan* make_plan(PlannerInfo*, RelOptInfo*, CustomPath* path, List* targets, List*, List*) {
    CustomScan* const scan = make_cone_plan(path, &count_scan_methods, targets, NIL);
    scan->custom_scan_tlist =
        add_to_flat_tlist(NIL, static_cast<List*>(lthird(path->custom_private)));
    return &scan->scan.plan;
}

const CustomPathMethods path_methods = [] {
    CustomPathMethods methods{};
    methods.CustomName = "pg_dag count";
    methods.PlanCustomPath = make_plan;
    return methods;
}();

// No column of a cone is ever NULL.
bool counts_rows(const void* expression, const RelOptInfo* cone) {
    const auto* const count = static_cast<const Aggref*>(expression);
    return IsA(expression, Aggref) && count->aggfilter == nullptr && count->aggdistinct == NIL &&
           count->aggorder == NIL &&
           (count->aggfnoid == F_COUNT_ ||
            (count->aggfnoid == F_COUNT_ANY &&
             as_column_of(linitial_node(TargetEntry, count->args)->expr, cone) != nullptr));
}

}  // namespace

const CustomScanMethods count_scan_methods{
    "pg_dag count", [](CustomScan*) { return ConeScan::create<CountScan>(exec_methods); }};

void add_count_path(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output) {
    const Query* const query = root->parse;
    if (input->reloptkind != RELOPT_BASEREL || input->rtekind != RTE_FUNCTION ||
        input->baserestrictinfo != NIL || IS_DUMMY_REL(input) || query->groupClause != NIL ||
        query->groupingSets != NIL || root->hasHavingQual || root->hasPseudoConstantQuals ||
        !is_plain_select(root)) {
        return;
    }
    const ConeCall cone = cone_of(root->simple_rte_array[input->relid]);
    List* const counts = pull_var_clause(reinterpret_cast<Node*>(output->reltarget->exprs),
                                         PVC_INCLUDE_AGGREGATES | PVC_INCLUDE_PLACEHOLDERS);
    if (!cone || counts == NIL) {
        return;
    }
    for (int i = 0; i < list_length(counts); ++i) {
        if (!counts_rows(list_nth(counts, i), input)) {
            return;
        }
    }
    CustomPath* const path = make_cone_path(output, cone, &path_methods);
    path->custom_private = lappend(path->custom_private, counts);
    path->path.rows = 1;
    path->path.startup_cost = path->path.total_cost = input->rows * cpu_operator_cost / 2;
    add_path(output, &path->path);
}

}  // namespace dag::pg
