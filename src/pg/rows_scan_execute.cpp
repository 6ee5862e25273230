// The executor's half of rows_scan.hpp. Except in give_rows_to_scan(), no object here has a
// destructor.
#include <algorithm>
#include <vector>

#include "pg/rows_scan.hpp"

extern "C" {
#include "executor/executor.h"
#include "miscadmin.h"
}

namespace dag::pg {
namespace {

struct RowsScan {
    CustomScanState base;
    SetExprState* function;
    MemoryContext argument_memory;
    MemoryContext row_memory;
    bool has_rows;
    std::size_t count;
    std::size_t next;
    Datum* values;  // row after row
    bool* nulls;
};

// The innermost node that is calling its function.
RowsScan* calling = nullptr;

TupleDesc columns_of(const RowsScan* scan) {
    return scan->base.ss.ss_ScanTupleSlot->tts_tupleDescriptor;
}

// Lays texts end to end in large blocks, which is several times faster than a palloc for each.
class TextBlocks {
public:
    Datum add(std::string_view text) {
        const std::size_t bytes = INTALIGN(VARHDRSZ + text.size());
        if (bytes > room_) {
            block_bytes_ = std::min<std::size_t>(2 * block_bytes_, 64 * 1024);
            room_ = std::max(bytes, block_bytes_);
            free_ = static_cast<char*>(palloc(room_));
        }
        char* const datum = free_;
        SET_VARSIZE(datum, VARHDRSZ + text.size());
        text.copy(VARDATA(datum), text.size());
        free_ += bytes;
        room_ -= bytes;
        return PointerGetDatum(datum);
    }

private:
    char* free_ = nullptr;
    std::size_t room_ = 0;
    std::size_t block_bytes_ = 512;
};

void call_function(RowsScan* scan) {
    MemoryContextReset(scan->row_memory);
    scan->count = scan->next = 0;
    RowsScan* const outer = calling;
    calling = scan;
    PG_TRY();
    {
        tuplestore_end(ExecMakeTableFunctionResult(scan->function, scan->base.ss.ps.ps_ExprContext,
                                                   scan->argument_memory, columns_of(scan), false));
    }
    PG_FINALLY();
    { calling = outer; }
    PG_END_TRY();
    scan->has_rows = true;
}

TupleTableSlot* next_row(ScanState* state) {
    auto* scan = reinterpret_cast<RowsScan*>(state);
    if (!scan->has_rows) {
        call_function(scan);
    }
    TupleTableSlot* slot = ExecClearTuple(state->ss_ScanTupleSlot);
    if (scan->next == scan->count) {
        return slot;
    }
    const std::size_t width = columns_of(scan)->natts;
    const std::size_t first = scan->next++ * width;
    for (std::size_t column = 0; column < width; ++column) {
        slot->tts_values[column] = scan->values[first + column];
        slot->tts_isnull[column] = scan->nulls[first + column];
    }
    return ExecStoreVirtualTuple(slot);
}

void begin(CustomScanState* state, EState*, int) {
    auto* scan = reinterpret_cast<RowsScan*>(state);
    auto* call = static_cast<Expr*>(
        linitial(reinterpret_cast<CustomScan*>(state->ss.ps.plan)->custom_exprs));
    // This checks the EXECUTE privilege.
    scan->function = ExecInitTableFunctionResult(call, state->ss.ps.ps_ExprContext, &state->ss.ps);
    scan->argument_memory =
        AllocSetContextCreate(CurrentMemoryContext, "pg_dag arguments", ALLOCSET_SMALL_SIZES);
    scan->row_memory =
        AllocSetContextCreate(CurrentMemoryContext, "pg_dag rows", ALLOCSET_DEFAULT_SIZES);
}

void rescan(CustomScanState* state) {
    auto* scan = reinterpret_cast<RowsScan*>(state);
    scan->has_rows = scan->has_rows && state->ss.ps.chgParam == nullptr;
    scan->next = 0;
    ExecScanReScan(&state->ss);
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
    methods.EndCustomScan = [](CustomScanState*) {};
    methods.ReScanCustomScan = rescan;
    return methods;
}();

::Node* create_state(CustomScan*) {
    auto* scan = static_cast<RowsScan*>(palloc0(sizeof(RowsScan)));
    NodeSetTag(scan, T_CustomScanState);
    scan->base.methods = &exec_methods;
    return reinterpret_cast<::Node*>(scan);
}

}  // namespace

const CustomScanMethods rows_scan_methods{"pg_dag", create_state};

bool give_rows_to_scan(FunctionCallInfo info, std::size_t count,
                       FunctionRef<void(std::size_t, std::span<Value>)> fill) {
    auto* result = reinterpret_cast<ReturnSetInfo*>(info->resultinfo);
    RowsScan* const scan = calling;
    if (scan == nullptr || result == nullptr || result->expectedDesc != columns_of(scan)) {
        return false;
    }
    const std::size_t width = columns_of(scan)->natts;
    std::vector<Value> row(width);
    std::vector<std::string_view> above(width);

    guard([&] {
        MemoryContext const outer = MemoryContextSwitchTo(scan->row_memory);
        Datum* value = scan->values =
            static_cast<Datum*>(palloc_extended(count * width * sizeof(Datum), MCXT_ALLOC_HUGE));
        bool* null = scan->nulls =
            static_cast<bool*>(palloc_extended(count * width, MCXT_ALLOC_HUGE));
        TextBlocks texts;
        for (std::size_t index = 0; index < count; ++index) {
            CHECK_FOR_INTERRUPTS();
            fill(index, row);
            for (std::size_t column = 0; column < width; ++column, ++value, ++null) {
                const Value& given = row[column];
                *null = given.null;
                if (given.null || given.type != Value::Type::text) {
                    *value = given.type == Value::Type::int4 ? given.number : to_datum(given);
                    above[column] = {};
                } else if (given.data.data() == above[column].data() &&
                           given.data.size() == above[column].size() && !given.data.empty()) {
                    *value = *(value - width);
                } else {
                    *value = texts.add(given.data);
                    above[column] = given.data;
                }
            }
        }
        MemoryContextSwitchTo(outer);
    });
    scan->count = count;
    result->returnMode = SFRM_Materialize;
    return true;
}

}  // namespace dag::pg
