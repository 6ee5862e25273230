// Writing and locking the rows of a Table.
#include <algorithm>
#include <stdexcept>

#include "pg/tables/open_table.hpp"

extern "C" {
#include "access/xact.h"
#include "catalog/index.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
}

namespace dag::pg {
namespace {

void assign(TupleTableSlot* slot, int column, const Value& value) {
    slot->tts_values[column] = to_datum(value);
    slot->tts_isnull[column] = value.null;
}

enum class Entries { of_new_row, of_new_version, only_summaries };

// One index's part of ExecInsertIndexTuples(), but an update skips the uniqueness check: its key is
// unchanged, and the check would visit every earlier version of the row.
void insert_index_entry(ResultRelInfo* target, int index, EState* executor, TupleTableSlot* row,
                        bool is_update) {
    IndexInfo* info = target->ri_IndexRelationInfo[index];
    ExprContext* expressions = GetPerTupleExprContext(executor);
    expressions->ecxt_scantuple = row;
    if (info->ii_Predicate != NIL && info->ii_PredicateState == nullptr) {
        info->ii_PredicateState = ExecPrepareQual(info->ii_Predicate, executor);
    }
    if (!info->ii_ReadyForInserts || !ExecQual(info->ii_PredicateState, expressions)) {
        return;
    }
    Datum values[INDEX_MAX_KEYS];
    bool nulls[INDEX_MAX_KEYS];
    FormIndexDatum(info, row, executor, values, nulls);
    index_insert(
        target->ri_IndexRelationDescs[index], values, nulls, &row->tts_tid, target->ri_RelationDesc,
        info->ii_Unique && !is_update ? UNIQUE_CHECK_YES : UNIQUE_CHECK_NO, is_update, info);
}

void insert_index_entries(ResultRelInfo* target, EState* executor, TupleTableSlot* row,
                          Entries entries) {
    for (int index = 0; index < target->ri_NumIndices; ++index) {
#if PG_VERSION_NUM >= 160000
        if (entries == Entries::only_summaries &&
            !target->ri_IndexRelationInfo[index]->ii_Summarizing) {
            continue;
        }
#endif
        insert_index_entry(target, index, executor, row, entries != Entries::of_new_row);
    }
}

void store(TupleTableSlot* slot, std::span<const Value> columns) {
    ExecClearTuple(slot);
    int column = 0;
    for (const Value& value : columns) {
        assign(slot, column++, value);
    }
    ExecStoreVirtualTuple(slot);
}

// Runs one row's write in memory that is freed afterwards.
template <class Body>
void write_row(EState* executor, const Body& body) {
    guard([&] {
        CHECK_FOR_INTERRUPTS();
        MemoryContext const outer = MemoryContextSwitchTo(GetPerTupleMemoryContext(executor));
        body();
        MemoryContextSwitchTo(outer);
        ResetPerTupleExprContext(executor);
    });
}

}  // namespace

Table::Open& Table::for_writing() {
    Open& open = for_reading();
    if (open.executor == nullptr) {
        guard([&] {
            LockRelationOid(RelationGetRelid(open.relation), RowExclusiveLock);
            MemoryContext const outer = MemoryContextSwitchTo(memory_);
            open.executor = CreateExecutorState();
            MemoryContextSwitchTo(open.executor->es_query_cxt);
            open.target = makeNode(ResultRelInfo);
            InitResultRelInfo(open.target, open.relation, 0, nullptr, 0);
            ExecOpenIndices(open.target, false);
            open.old_row = table_slot_create(open.relation, &open.executor->es_tupleTable);
            open.new_row = table_slot_create(open.relation, &open.executor->es_tupleTable);
            MemoryContextSwitchTo(outer);
        });
    }
    return open;
}

void Table::insert(std::initializer_list<Value> columns) {
    if (static_cast<int>(columns.size()) != column_count_) {
        throw std::logic_error(std::string("wrong number of columns for ") + name_);
    }
    Open& open = for_writing();
    write_row(open.executor, [&] {
        store(open.new_row, columns);
        simple_table_tuple_insert(open.relation, open.new_row);
        insert_index_entries(open.target, open.executor, open.new_row, Entries::of_new_row);
    });
}

void Table::insert_all(std::size_t count, FunctionRef<void(std::size_t, std::span<Value>)> fill,
                       const char* sorted_index, std::span<const std::uint32_t> sorted) {
    constexpr std::size_t batch_size = 1000;
    Open& open = for_writing();
    std::vector<Value> columns(column_count_);
    std::vector<ItemPointerData> places(count);
    std::vector<TupleTableSlot*> slots(std::min(count, batch_size));
    guard([&] {
        MemoryContext const outer = MemoryContextSwitchTo(open.executor->es_query_cxt);
        for (TupleTableSlot*& slot : slots) {
            slot = table_slot_create(open.relation, &open.executor->es_tupleTable);
        }
        MemoryContextSwitchTo(outer);
    });
    for (std::size_t first = 0; first < count; first += batch_size) {
        write_row(open.executor, [&] {
            const std::size_t size = std::min(count - first, batch_size);
            for (std::size_t i = 0; i < size; ++i) {
                fill(first + i, columns);
                store(slots[i], columns);
            }
            table_multi_insert(open.relation, slots.data(), static_cast<int>(size),
                               GetCurrentCommandId(true), 0, nullptr);
            for (std::size_t i = 0; i < size; ++i) {
                places[first + i] = slots[i]->tts_tid;
            }
        });
    }
    for (int index = 0; index < open.target->ri_NumIndices; ++index) {
        const bool is_sorted =
            std::string_view(RelationGetRelationName(open.target->ri_IndexRelationDescs[index])) ==
            sorted_index;
        for (std::size_t i = 0; i < count; ++i) {
            const std::size_t row = is_sorted ? sorted[i] : i;
            fill(row, columns);
            write_row(open.executor, [&] {
                store(open.new_row, columns);
                open.new_row->tts_tid = places[row];
                insert_index_entry(open.target, index, open.executor, open.new_row, false);
            });
        }
    }
}

void Table::update(RowId row, std::initializer_list<Assignment> assignments) {
    Open& open = for_writing();
    write_row(open.executor, [&] {
        ItemPointerData pointer = pointer_to(row);
        if (!table_tuple_fetch_row_version(open.relation, &pointer, SnapshotAny, open.old_row)) {
            elog(ERROR, "failed to fetch a row of \"dag_private.%s\" for update", name_);
        }
        slot_getallattrs(open.old_row);
        ExecClearTuple(open.new_row);
        std::copy_n(open.old_row->tts_values, column_count_, open.new_row->tts_values);
        std::copy_n(open.old_row->tts_isnull, column_count_, open.new_row->tts_isnull);
        for (const Assignment& assignment : assignments) {
            assign(open.new_row, assignment.column, assignment.value);
        }
        ExecStoreVirtualTuple(open.new_row);
        ExecMaterializeSlot(open.new_row);
        ExecClearTuple(open.old_row);

#if PG_VERSION_NUM >= 160000
        // An update that changes only what BRIN indexes summarize is HOT, and for them alone.
        TU_UpdateIndexes needs_entries = TU_None;
        simple_table_tuple_update(open.relation, &pointer, open.new_row, GetActiveSnapshot(),
                                  &needs_entries);
        const Entries entries =
            needs_entries == TU_All ? Entries::of_new_version : Entries::only_summaries;
#else
        bool needs_entries = false;
        simple_table_tuple_update(open.relation, &pointer, open.new_row, GetActiveSnapshot(),
                                  &needs_entries);
        const Entries entries = Entries::of_new_version;
#endif
        if (needs_entries) {
            insert_index_entries(open.target, open.executor, open.new_row, entries);
        }
        for (int index = 0; index < open.target->ri_NumIndices; ++index) {
            if (open.target->ri_IndexRelationInfo[index]->ii_Unique) {
                newest_versions::remember(open.target->ri_IndexRelationDescs[index], open.new_row);
            }
        }
    });
}

void Table::remove(RowId row) {
    Open& open = for_writing();
    write_row(open.executor, [&] {
        ItemPointerData pointer = pointer_to(row);
        simple_table_tuple_delete(open.relation, &pointer, GetActiveSnapshot());
    });
}

Table::Lock Table::lock(RowId row, bool may_wait) {
    Open& open = for_writing();
    TM_Result result = TM_Ok;
    write_row(open.executor, [&] {
        ItemPointerData pointer = pointer_to(row);
        TM_FailureData failure;
        result = table_tuple_lock(open.relation, &pointer, GetActiveSnapshot(), open.old_row,
                                  GetCurrentCommandId(true), LockTupleNoKeyExclusive,
                                  may_wait ? LockWaitBlock : LockWaitSkip, 0, &failure);
        ExecClearTuple(open.old_row);
        if (result == TM_Ok || result == TM_WouldBlock) {
            return;
        }
        if (result != TM_Updated && result != TM_Deleted) {
            elog(ERROR, "unexpected table_tuple_lock status: %u", result);
        }
        if (IsolationUsesXactSnapshot()) {
            ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
                    errmsg("could not serialize access due to concurrent update"));
        }
    });
    return result == TM_Ok ? Lock::taken : result == TM_WouldBlock ? Lock::busy : Lock::replaced;
}

FreshSnapshot::FreshSnapshot(Kind kind) {
    guard([&] {
        CommandCounterIncrement();
        PushCopiedSnapshot(kind == Kind::latest ? GetLatestSnapshot() : GetTransactionSnapshot());
        UpdateActiveSnapshotCommandId();
    });
}

FreshSnapshot::~FreshSnapshot() noexcept(false) {
    release([] {
        PopActiveSnapshot();
        CommandCounterIncrement();
    });
}

WriteScope::WriteScope() {
    guard([] {
        PreventCommandIfReadOnly("a pg_dag write");
        PreventCommandIfParallelMode("a pg_dag write");
    });
}

void WriteScope::see_own_writes() {
    guard([] {
        CommandCounterIncrement();
        UpdateActiveSnapshotCommandId();
    });
}

void WriteScope::take_new_snapshot() {
    guard([] {
        PopActiveSnapshot();
        PushCopiedSnapshot(GetTransactionSnapshot());
    });
    see_own_writes();
}

}  // namespace dag::pg
