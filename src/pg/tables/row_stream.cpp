#include "pg/tables/row_stream.hpp"

#include <algorithm>

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/htup_details.h"
#include "funcapi.h"
}

namespace dag::pg {
namespace {

// It lies in the memory that the server keeps for the calls, and goes with that.
struct Progress {
    RowStream* stream;
    MemoryContextCallback on_release;
    MemoryContext batch_memory;
    std::size_t count;
    std::size_t next;
    Datum* values;
    bool* nulls;
    bool* is_unused;
};

Progress* start_calls(FunctionCallInfo info) {
    FuncCallContext* const calls = init_MultiFuncCall(info);
    MemoryContext const outer = MemoryContextSwitchTo(calls->multi_call_memory_ctx);
    if (get_call_result_type(info, nullptr, &calls->tuple_desc) != TYPEFUNC_COMPOSITE) {
        elog(ERROR, "a stream must return rows");
    }
    const int width = BlessTupleDesc(calls->tuple_desc)->natts;

    auto* progress = static_cast<Progress*>(palloc0(sizeof(Progress)));
    progress->on_release.func = [](void* own) { delete static_cast<Progress*>(own)->stream; };
    progress->on_release.arg = progress;
    MemoryContextRegisterResetCallback(CurrentMemoryContext, &progress->on_release);
    progress->batch_memory =
        AllocSetContextCreate(CurrentMemoryContext, "pg_dag batch", ALLOCSET_DEFAULT_SIZES);
    progress->values = static_cast<Datum*>(palloc0(width * sizeof(Datum)));
    progress->nulls = static_cast<bool*>(palloc(width));
    progress->is_unused = static_cast<bool*>(palloc(width));
    // The plan node passes the numbers of the columns in use, with 0 for the whole row.
    const auto* used = reinterpret_cast<const List*>(info->context);
    for (int column = 0; column < width; ++column) {
        progress->is_unused[column] = used != nullptr && IsA(used, IntList) &&
                                      !list_member_int(used, 0) &&
                                      !list_member_int(used, column + 1);
    }
    calls->user_fctx = progress;
    MemoryContextSwitchTo(outer);
    return progress;
}

}  // namespace

void return_stream(Call& call, FunctionRef<std::unique_ptr<RowStream>()> start) {
    FunctionCallInfo const info = call.info();
    if (info->flinfo->fn_extra == nullptr) {
        Progress* const first = guard([&] { return start_calls(info); });
        first->stream = start().release();
    }
    FuncCallContext* const calls = per_MultiFuncCall(info);
    Progress& progress = *static_cast<Progress*>(calls->user_fctx);
    auto* const result = reinterpret_cast<ReturnSetInfo*>(info->resultinfo);

    if (progress.next == progress.count) {
        MemoryContextReset(progress.batch_memory);
        MemoryContext const outer = MemoryContextSwitchTo(progress.batch_memory);
        progress.count = progress.stream->read_batch(call);
        progress.next = 0;
        MemoryContextSwitchTo(outer);
    }
    if (progress.count == 0) {
        guard([&] { end_MultiFuncCall(info, calls); });
        result->isDone = ExprEndResult;
        info->isnull = true;
        return;
    }
    const auto width = static_cast<std::size_t>(calls->tuple_desc->natts);
    std::copy_n(progress.is_unused, width, progress.nulls);
    progress.stream->fill(progress.next++, {progress.values, width}, {progress.nulls, width});
    call.return_datum(guard([&] {
        return HeapTupleGetDatum(
            heap_form_tuple(calls->tuple_desc, progress.values, progress.nulls));
    }));
    result->isDone = ExprMultipleResult;
}

}  // namespace dag::pg
