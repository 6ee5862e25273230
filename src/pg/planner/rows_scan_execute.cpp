// The executor's half of rows_scan.hpp. No object here has a destructor.
#include <utility>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "pg/planner/rows_scan.hpp"

extern "C" {
#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
}

namespace dag::pg {
namespace {

struct RowsScan {
    CustomScanState base;
    SetExprState* function;
    TupleDesc result_type;
    MemoryContext argument_memory;
    MemoryContext row_memory;
    bool has_rows;
    std::size_t count;
    std::size_t next;
    const Datum** columns;
    std::size_t portion_rows;
    text* resume;  // null once there are no more rows
    bool is_first_portion;
};

// The innermost node that is calling its function.
RowsScan* calling = nullptr;

CustomScan* plan_of(const RowsScan* scan) {
    return reinterpret_cast<CustomScan*>(scan->base.ss.ps.plan);
}

void start_over(RowsScan* scan, bool wants_all) {
    const int first_portion = linitial_int(plan_of(scan)->custom_private);
    scan->portion_rows = wants_all || first_portion == 0 ? SIZE_MAX : first_portion;
    scan->has_rows = false;
    if (scan->resume != nullptr) {
        pfree(std::exchange(scan->resume, nullptr));
    }
}

void call_function(RowsScan* scan) {
    MemoryContextReset(scan->row_memory);
    scan->is_first_portion = scan->resume == nullptr;
    scan->count = scan->next = 0;
    RowsScan* const outer = calling;
    calling = scan;
    PG_TRY();
    {
        tuplestore_end(ExecMakeTableFunctionResult(scan->function, scan->base.ss.ps.ps_ExprContext,
                                                   scan->argument_memory, scan->result_type,
                                                   false));
    }
    PG_FINALLY();
    {
        calling = outer;
    }
    PG_END_TRY();
    scan->has_rows = true;
}

TupleTableSlot* next_row(ScanState* state) {
    auto* scan = reinterpret_cast<RowsScan*>(state);
    if (!scan->has_rows) {
        call_function(scan);
    }
    TupleTableSlot* slot = ExecClearTuple(state->ss_ScanTupleSlot);
    // Each portion repeats the search of the one before, which is little beside its own.
    while (scan->next == scan->count && scan->resume != nullptr) {
        scan->portion_rows *= 16;
        call_function(scan);
    }
    if (scan->next == scan->count) {
        return slot;
    }
    const std::size_t row = scan->next++;
    for (int column = 0; column < slot->tts_tupleDescriptor->natts; ++column) {
        slot->tts_values[column] = scan->columns[column][row];
        slot->tts_isnull[column] = false;
    }
    return ExecStoreVirtualTuple(slot);
}

void begin(CustomScanState* state, EState*, int) {
    auto* scan = reinterpret_cast<RowsScan*>(state);
    auto* call = static_cast<Expr*>(linitial(plan_of(scan)->custom_exprs));
    scan->result_type = get_expr_result_tupdesc(reinterpret_cast<::Node*>(call), false);
    scan->columns = static_cast<const Datum**>(
        palloc(list_length(plan_of(scan)->custom_scan_tlist) * sizeof(Datum*)));
    // This checks the EXECUTE privilege.
    scan->function = ExecInitTableFunctionResult(call, state->ss.ps.ps_ExprContext, &state->ss.ps);
    scan->argument_memory =
        AllocSetContextCreate(CurrentMemoryContext, "pg_dag arguments", ALLOCSET_SMALL_SIZES);
    scan->row_memory =
        AllocSetContextCreate(CurrentMemoryContext, "pg_dag rows", ALLOCSET_DEFAULT_SIZES);
    start_over(scan, false);
}

void rescan(CustomScanState* state) {
    auto* scan = reinterpret_cast<RowsScan*>(state);
    if (state->ss.ps.chgParam != nullptr) {
        start_over(scan, false);
    } else if (scan->has_rows && !scan->is_first_portion) {
        start_over(scan, true);
    }
    scan->next = 0;
    ExecScanReScan(&state->ss);
}

// After a large result, glibc would keep megabytes for as long as the connection lasts.
void end([[maybe_unused]] CustomScanState* state) {
#ifdef __GLIBC__
    constexpr std::size_t large_result_bytes = 8 << 20;
    MemoryContext const rows = reinterpret_cast<RowsScan*>(state)->row_memory;
    if (MemoryContextMemAllocated(rows, false) >= large_result_bytes) {
        MemoryContextReset(rows);
        malloc_trim(0);
    }
#endif
}

const CustomExecMethods exec_methods = [] {
    CustomExecMethods methods{};
    methods.CustomName = "pg_dag";
    methods.BeginCustomScan = begin;
    methods.ExecCustomScan = [](CustomScanState* state) {
        if (state->ss.ps.qual == nullptr && state->ss.ps.ps_ProjInfo == nullptr) {
            CHECK_FOR_INTERRUPTS();
            return next_row(&state->ss);
        }
        return ExecScan(&state->ss, next_row, [](ScanState*, TupleTableSlot*) { return true; });
    };
    methods.EndCustomScan = end;
    methods.ReScanCustomScan = rescan;
    return methods;
}();

::Node* create_state(CustomScan*) {
    auto* scan = static_cast<RowsScan*>(palloc0(sizeof(RowsScan)));
    NodeSetTag(scan, T_CustomScanState);
    scan->base.methods = &exec_methods;
    return reinterpret_cast<::Node*>(scan);
}

RowsScan* caller_of(FunctionCallInfo info) {
    const auto* result = reinterpret_cast<ReturnSetInfo*>(info->resultinfo);
    return calling != nullptr && result != nullptr && result->expectedDesc == calling->result_type
               ? calling
               : nullptr;
}

}  // namespace

const CustomScanMethods rows_scan_methods{"pg_dag", create_state};

Portion portion_wanted_by_scan(FunctionCallInfo info) {
    const RowsScan* const scan = caller_of(info);
    if (scan == nullptr || scan->resume == nullptr) {
        return {scan == nullptr ? SIZE_MAX : scan->portion_rows};
    }
    return {scan->portion_rows,
            std::string_view(VARDATA(scan->resume), VARSIZE(scan->resume) - VARHDRSZ)};
}

bool return_columns_to_scan(FunctionCallInfo info, std::size_t count,
                            FunctionRef<void(int, Column&)> fill, OptionalText resume) {
    RowsScan* const scan = caller_of(info);
    if (scan == nullptr) {
        return false;
    }
    guard([&] {
        if (scan->resume != nullptr) {
            pfree(scan->resume);
        }
        MemoryContext const outer = MemoryContextSwitchTo(scan->base.ss.ps.state->es_query_cxt);
        scan->resume = resume ? reinterpret_cast<text*>(to_datum(*resume)) : nullptr;
        MemoryContextSwitchTo(outer);
    });
    const List* used = plan_of(scan)->custom_scan_tlist;
    for (int place = 0; place < list_length(used); ++place) {
        Column column(scan->row_memory, count);
        fill(castNode(Var, list_nth_node(TargetEntry, used, place)->expr)->varattno - 1, column);
        scan->columns[place] = column.datums();
    }
    scan->count = count;
    reinterpret_cast<ReturnSetInfo*>(info->resultinfo)->returnMode = SFRM_Materialize;
    return true;
}

}  // namespace dag::pg
