// The plan node of pg/tables/row_stream.hpp.
#include "pg/planner/cone_scan.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
}

extern "C" std::uintptr_t dag_stream_support(FunctionCallInfo info);

namespace dag::pg {
namespace {

// The plan's custom_exprs is the call, and its custom_scan_tlist has a Var for each column in use.
// Its custom_private has the numbers of those columns.
struct StreamScan {
    CustomScanState base;
    SetExprState* function;
    MemoryContext argument_memory;
    TupleTableSlot* whole_row;
    bool is_done;
};

const CustomScan* plan_of(const CustomScanState* state) {
    return reinterpret_cast<const CustomScan*>(state->ss.ps.plan);
}

void begin(CustomScanState* state, EState* estate, int) {
    auto* scan = reinterpret_cast<StreamScan*>(state);
    auto* call = static_cast<Expr*>(linitial(plan_of(state)->custom_exprs));
    // This checks the EXECUTE privilege.
    scan->function = ExecInitFunctionResultSet(call, state->ss.ps.ps_ExprContext, &state->ss.ps);
    scan->function->fcinfo->context = reinterpret_cast<Node*>(plan_of(state)->custom_private);
    scan->argument_memory =
        AllocSetContextCreate(CurrentMemoryContext, "pg_dag arguments", ALLOCSET_SMALL_SIZES);
    scan->whole_row = ExecInitExtraTupleSlot(
        estate, get_expr_result_tupdesc(reinterpret_cast<Node*>(call), false), &TTSOpsVirtual);
}

// Into the scan's slot. Returns whether there was one.
bool fetch_row(StreamScan* scan) {
    ExprContext* const context = scan->base.ss.ps.ps_ExprContext;
    ResetExprContext(context);
    MemoryContext const outer = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
    bool is_null = false;
    ExprDoneCond progress = ExprEndResult;
    const Datum row = ExecMakeFunctionResultSet(scan->function, context, scan->argument_memory,
                                                &is_null, &progress);
    MemoryContextSwitchTo(outer);
    if (progress == ExprEndResult) {
        return false;
    }
    ExecStoreHeapTupleDatum(row, scan->whole_row);
    TupleTableSlot* const slot = ExecClearTuple(scan->base.ss.ss_ScanTupleSlot);
    for (int place = 0; place < slot->tts_tupleDescriptor->natts; ++place) {
        const int column = list_nth_int(plan_of(&scan->base)->custom_private, place);
        slot->tts_values[place] = column == 0 ? row : scan->whole_row->tts_values[column - 1];
        slot->tts_isnull[place] = column != 0 && scan->whole_row->tts_isnull[column - 1];
    }
    context->ecxt_scantuple = ExecStoreVirtualTuple(slot);
    return true;
}

// Not through ExecScan, which during the recheck of a row lock would take the node for a join.
TupleTableSlot* next_row(CustomScanState* state) {
    auto* scan = reinterpret_cast<StreamScan*>(state);
    PlanState* const node = &state->ss.ps;
    while (!scan->is_done && fetch_row(scan)) {
        CHECK_FOR_INTERRUPTS();
        if (ExecQual(node->qual, node->ps_ExprContext)) {
            return node->ps_ProjInfo != nullptr ? ExecProject(node->ps_ProjInfo)
                                                : state->ss.ss_ScanTupleSlot;
        }
        InstrCountFiltered1(state, 1);
    }
    scan->is_done = true;
    return nullptr;
}

const CustomExecMethods exec_methods = [] {
    CustomExecMethods methods{};
    methods.CustomName = "pg_dag stream";
    methods.BeginCustomScan = begin;
    methods.ExecCustomScan = next_row;
    methods.EndCustomScan = [](CustomScanState*) {};
    // The server has ended the function's calls already.
    methods.ReScanCustomScan = [](CustomScanState* state) {
        auto* scan = reinterpret_cast<StreamScan*>(state);
        scan->is_done = false;
        MemoryContextReset(scan->argument_memory);
    };
    return methods;
}();

Node* call_of(const RangeTblEntry* entry) {
    return linitial_node(RangeTblFunction, entry->functions)->funcexpr;
}

Plan* make_plan(PlannerInfo* root, RelOptInfo* rel, CustomPath*, List* targets, List* clauses,
                List*) {
    CustomScan* scan = makeNode(CustomScan);
    scan->methods = &stream_scan_methods;
    scan->scan.plan.targetlist = targets;
    scan->scan.plan.qual = extract_actual_clauses(clauses, false);
    scan->custom_exprs = lappend(NIL, call_of(root->simple_rte_array[rel->relid]));

    scan->custom_scan_tlist =
        columns_used(list_concat_copy(rel->reltarget->exprs, scan->scan.plan.qual), rel->relids);
    for (int place = 0; place < list_length(scan->custom_scan_tlist); ++place) {
        const Var* const column =
            castNode(Var, list_nth_node(TargetEntry, scan->custom_scan_tlist, place)->expr);
        scan->custom_private = lappend_int(scan->custom_private, column->varattno);
    }
    // An empty list would mean all columns.
    scan->custom_private = lappend_int(scan->custom_private, 1);
    return &scan->scan.plan;
}

const CustomPathMethods path_methods = [] {
    CustomPathMethods methods{};
    methods.CustomName = "pg_dag stream";
    methods.PlanCustomPath = make_plan;
    return methods;
}();

// Left to the Function Scan are ordinality, a join whose rows are locked or changed, and whole
// rows whose columns have been renamed.
bool is_stream(const PlannerInfo* root, RelOptInfo* rel, const RangeTblEntry* entry) {
    if (entry->rtekind != RTE_FUNCTION || entry->funcordinality ||
        list_length(entry->functions) != 1 || !has_support(call_of(entry), dag_stream_support) ||
        rel->reloptkind != RELOPT_BASEREL || IS_DUMMY_REL(rel) || root->rowMarks != NIL) {
        return false;
    }
    Bitmapset* columns = nullptr;
    pull_varattnos(
        reinterpret_cast<Node*>(list_concat_copy(
            rel->reltarget->exprs, extract_actual_clauses(rel->baserestrictinfo, false))),
        rel->relid, &columns);
    return entry->alias == nullptr || entry->alias->colnames == NIL ||
           !bms_is_member(0 - FirstLowInvalidHeapAttributeNumber, columns);
}

List* order_by_first_column(PlannerInfo* root, const RelOptInfo* rel) {
    auto* column = reinterpret_cast<Expr*>(
        makeVar(static_cast<int>(rel->relid), 1, INT8OID, -1, InvalidOid, 0));
#if PG_VERSION_NUM >= 160000
    return build_expression_pathkey(root, column, Int8LessOperator, rel->relids, false);
#else
    return build_expression_pathkey(root, column, nullptr, Int8LessOperator, rel->relids, false);
#endif
}

}  // namespace

const CustomScanMethods stream_scan_methods{
    "pg_dag stream", [](CustomScan*) { return ConeScan::create<StreamScan>(exec_methods); }};

// It takes the Function Scan's estimates and its place, since no estimate can show that to be safe.
void use_stream_scan(PlannerInfo* root, RelOptInfo* rel, const RangeTblEntry* entry) {
    if (!is_stream(root, rel, entry)) {
        return;
    }
    CustomPath* path = makeNode(CustomPath);
    path->path = *static_cast<Path*>(linitial(rel->pathlist));
    path->path.type = T_CustomPath;
    path->path.pathtype = T_CustomScan;
    path->path.pathkeys = order_by_first_column(root, rel);
    path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    path->methods = &path_methods;
    rel->pathlist = NIL;
    add_path(rel, &path->path);
}

}  // namespace dag::pg
