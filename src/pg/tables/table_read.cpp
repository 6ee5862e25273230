// Opening, scanning and closing a Table.
#include <algorithm>
#include <cstring>

#include "pg/boundary/version.hpp"
#include "pg/server/transaction.hpp"

#include "pg/server/owner.hpp"
#include "pg/tables/open_table.hpp"

extern "C" {
#include "access/relscan.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_subscription_rel.h"
#include "executor/executor.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace dag::pg {
namespace {

// Calls visit(column, strategy, value) for each of a range's conditions.
template <class Visit>
void for_each_condition(const IndexRange& range, Visit visit) {
    int column = 0;
    for (const Value& value : range.equal) {
        visit(column++, BTEqualStrategyNumber, value);
    }
    if (!range.from.null) {
        visit(column, BTGreaterEqualStrategyNumber, range.from);
    }
    if (!range.below.null) {
        visit(column, BTLessStrategyNumber, range.below);
    }
}

void prepare_key(ScanKey key, Relation index, int column, StrategyNumber strategy) {
    const Oid type = index->rd_opcintype[column];
    const Oid comparison = get_opfamily_member(index->rd_opfamily[column], type, type, strategy);
    ScanKeyEntryInitialize(key, 0, column + 1, strategy, InvalidOid, index->rd_indcollation[column],
                           get_opcode(comparison), 0);
}

// What the visitor detoasts is freed afterwards.
bool visit_row(TupleTableSlot* slot, MemoryContext memory,
               FunctionRef<bool(const Row&, RowId)> visit) {
    slot_getallattrs(slot);
    MemoryContext const outer = MemoryContextSwitchTo(memory);
    const bool goes_on = visit(
        Row(slot->tts_values, slot->tts_isnull, slot->tts_nvalid),
        {ItemPointerGetBlockNumber(&slot->tts_tid), ItemPointerGetOffsetNumber(&slot->tts_tid)});
    MemoryContextSwitchTo(outer);
    MemoryContextReset(memory);
    return goes_on;
}

}  // namespace

Table::Table(const char* name, int column_count)
    : name_(name), column_count_(column_count), memory_(CurrentMemoryContext) {}

Table::~Table() noexcept(false) {
    if (!open_) {
        return;
    }
    release([&] {
        if (open_->executor != nullptr) {
            ExecCloseIndices(open_->target);
            ExecResetTupleTable(open_->executor->es_tupleTable, false);
            FreeExecutorState(open_->executor);
        }
        for (const Scan& scan : open_->scans) {
            index_endscan(scan.descriptor);
            ExecDropSingleTupleTableSlot(scan.slot);
            index_close(scan.index, NoLock);
            MemoryContextDelete(scan.key_memory);
            MemoryContextDelete(scan.row_memory);
        }
        table_close(open_->relation, NoLock);
    });
}

Table::Open& Table::for_reading() {
    if (!open_) {
        require_matching_version();
        open_ = std::make_unique<Open>();
        guard([&] {
            open_->relation = table_open(private_relation(name_), AccessShareLock);
            if (column_count_ != 0 &&
                RelationGetNumberOfAttributes(open_->relation) != column_count_) {
                ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                        errmsg("table \"dag_private.%s\" has been altered", name_));
            }
        });
    }
    return *open_;
}

Table::Scan& Table::start_scan(const IndexRange& range) {
    Open& open = for_reading();
    const std::size_t shape =
        4 * range.equal.size() + (range.from.null ? 0 : 2) + (range.below.null ? 0 : 1);
    const auto idle = std::ranges::find_if(open.scans, [&](const Scan& scan) {
        return scan.shape == shape && !scan.is_running &&
               std::strcmp(scan.index_name, range.index) == 0;
    });
    Scan& scan =
        idle != open.scans.end() ? *idle : open.scans.emplace_back(Scan{range.index, shape});
    guard([&] {
        MemoryContext const outer = MemoryContextSwitchTo(memory_);
        if (scan.index == nullptr) {
            scan.index = index_open(private_relation(range.index), AccessShareLock);
            for_each_condition(range, [&](int column, StrategyNumber strategy, const Value&) {
                prepare_key(&scan.keys.at(scan.key_count++), scan.index, column, strategy);
            });
            scan.slot = table_slot_create(open.relation, nullptr);
            scan.descriptor = index_beginscan(open.relation, scan.index, GetActiveSnapshot(),
#if PG_VERSION_NUM >= 180000
                                              nullptr,
#endif
                                              scan.key_count, 0);
            scan.key_memory = AllocSetContextCreate(memory_, "pg_dag keys", ALLOCSET_SMALL_SIZES);
            scan.row_memory = AllocSetContextCreate(memory_, "pg_dag row", ALLOCSET_SMALL_SIZES);
        }
        MemoryContextReset(scan.key_memory);
        MemoryContextSwitchTo(scan.key_memory);
        ScanKey key = scan.keys.data();
        for_each_condition(range, [&](int, StrategyNumber, const Value& value) {
            key->sk_flags = value.null ? SK_ISNULL : 0;
            key++->sk_argument = to_datum(value);
        });
        MemoryContextSwitchTo(outer);
    });
    return scan;
}

void Table::run_scan(Scan& scan, bool backward, FunctionRef<bool(const Row&, RowId)> visit) {
    // Only a scan under an MVCC snapshot takes predicate locks.
    const bool is_untracked = UntrackedReads::are_in_effect();
    scan.is_running = true;
    guard([&] {
        MemoryContext const outer = MemoryContextSwitchTo(memory_);
        Snapshot const snapshot = GetActiveSnapshot();
        if (backward && scan.shape % 4 == 0 &&
            newest_versions::fetch(open_->relation, scan.index,
                                   std::span(scan.keys).first(scan.key_count), scan.slot)) {
            visit_row(scan.slot, scan.row_memory, visit);
        } else {
            scan.descriptor->xs_snapshot = is_untracked ? SnapshotAny : snapshot;
            index_rescan(scan.descriptor, scan.keys.data(), scan.key_count, nullptr, 0);
            const ScanDirection direction = backward ? BackwardScanDirection : ForwardScanDirection;
            for (bool goes_on = true;
                 goes_on && index_getnext_slot(scan.descriptor, direction, scan.slot);) {
                CHECK_FOR_INTERRUPTS();
                if (!is_untracked ||
                    table_tuple_satisfies_snapshot(open_->relation, scan.slot, snapshot)) {
                    goes_on = visit_row(scan.slot, scan.row_memory, visit);
                }
            }
            // A pinned page could not be pruned.
            table_index_fetch_reset(scan.descriptor->xs_heapfetch);
        }
        ExecClearTuple(scan.slot);
        MemoryContextSwitchTo(outer);
    });
    scan.is_running = false;
}

void Table::scan(const IndexRange& range, FunctionRef<void(const Row&, RowId)> visit) {
    run_scan(start_scan(range), false, [&](const Row& row, RowId id) {
        visit(row, id);
        return true;
    });
}

void Table::scan_while(const IndexRange& range, FunctionRef<bool(const Row&, RowId)> visit) {
    run_scan(start_scan(range), false, visit);
}

// Backward, because new versions tend to lie later in the heap.
bool Table::find(const IndexRange& key, FunctionRef<void(const Row&, RowId)> visit) {
    bool found = false;
    run_scan(start_scan(key), true, [&](const Row& row, RowId id) {
        visit(row, id);
        found = true;
        return false;
    });
    return found;
}

bool Table::contains(const IndexRange& key) {
    return find(key, [](const Row&, RowId) {});
}

bool Table::is_own(RowId row) {
    const Open& open = for_reading();
    return guard([&] {
        ItemPointerData pointer = pointer_to(row);
        TupleTableSlot* slot = table_slot_create(open.relation, nullptr);
        bool is_null = false;
        const bool is_own =
            table_tuple_fetch_row_version(open.relation, &pointer, SnapshotAny, slot) &&
            TransactionIdIsCurrentTransactionId(DatumGetTransactionId(
                slot_getsysattr(slot, MinTransactionIdAttributeNumber, &is_null)));
        ExecDropSingleTupleTableSlot(slot);
        return is_own;
    });
}

Table::Subscription Table::subscription() {
    return guard([&] {
        CatCList* states = SearchSysCacheList1(
            SUBSCRIPTIONRELMAP,
            ObjectIdGetDatum(open_ ? RelationGetRelid(open_->relation) : private_relation(name_)));
        bool is_behind = false;
        for (int i = 0; i < states->n_members; ++i) {
            const char state =
                reinterpret_cast<Form_pg_subscription_rel>(GETSTRUCT(&states->members[i]->tuple))
                    ->srsubstate;
            is_behind |= state != SUBREL_STATE_READY;
        }
        const bool has_any = states->n_members > 0;
        ReleaseSysCacheList(states);
        return is_behind ? Subscription::behind
               : has_any ? Subscription::ready
                         : Subscription::none;
    });
}

}  // namespace dag::pg
