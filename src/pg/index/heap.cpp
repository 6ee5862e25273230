#include "pg/index/heap.hpp"

#include "pg/server/advisory_lock.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/subtrans.h"
#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "access/xact.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "storage/predicate.h"
#include "utils/snapmgr.h"
}

namespace dag::pg {
namespace {

ItemPointerData pointer_to(RowAddress row) {
    ItemPointerData pointer;
    ItemPointerSet(&pointer, static_cast<BlockNumber>(row >> 16), static_cast<OffsetNumber>(row));
    return pointer;
}

// Such a version is gone whether that subtransaction commits or not.
bool is_deleted_by_inserter(TupleTableSlot* slot) {
    const auto* fetched = reinterpret_cast<BufferHeapTupleTableSlot*>(slot);
    const HeapTupleHeaderData* row = fetched->base.tuple->t_data;
    LockBuffer(fetched->buffer, BUFFER_LOCK_SHARE);
    const bool is_deleted = (row->t_infomask & (HEAP_XMAX_INVALID | HEAP_XMAX_IS_MULTI)) == 0 &&
                            !HEAP_XMAX_IS_LOCKED_ONLY(row->t_infomask) &&
                            HeapTupleHeaderGetRawXmax(row) == HeapTupleHeaderGetRawXmin(row);
    LockBuffer(fetched->buffer, BUFFER_LOCK_UNLOCK);
    return is_deleted;
}

// An update that keeps the entry leaves the edge there, whether it commits or not.
bool is_kept_by_updater(TupleTableSlot* slot) {
    return HeapTupleHeaderIsHotUpdated(
        reinterpret_cast<BufferHeapTupleTableSlot*>(slot)->base.tuple->t_data);
}

TransactionId top_of(TransactionId transaction) {
    return guard([&] { return SubTransGetTopmostTransaction(transaction); });
}

}  // namespace

Heap::~Heap() noexcept(false) {
    release([&] {
        if (fetch_ != nullptr) {
            ExecDropSingleTupleTableSlot(slot_);
            table_index_fetch_end(fetch_);
        }
        if (map_page_ != InvalidBuffer) {
            ReleaseBuffer(map_page_);
        }
    });
}

bool Heap::is_all_visible(BlockNumber block) {
    return guard([&] { return VM_ALL_VISIBLE(relation(), block, &map_page_); });
}

bool Heap::is_wholly_visible() {
    BlockNumber visible = 0;
    guard([&] { visibilitymap_count(relation(), &visible, nullptr); });
    return visible == block_count();
}

void Heap::start_fetching() {
    if (fetch_ == nullptr) {
        // A caller's memory may not last as long as this object.
        MemoryContext const outer = MemoryContextSwitchTo(CurTransactionContext);
        slot_ = table_slot_create(relation(), nullptr);
        fetch_ = table_index_fetch_begin(relation());
        MemoryContextSwitchTo(outer);
    }
}

bool Heap::is_visible(RowAddress row) {
    return guard([&] {
        start_fetching();
        ItemPointerData pointer = pointer_to(row);
        bool has_more = false;
        return table_index_fetch_tuple(fetch_, &pointer, GetActiveSnapshot(), slot_, &has_more,
                                       nullptr);
    });
}

std::optional<Doubt> Heap::find_latest(RowAddress row) {
    return guard([&]() -> std::optional<Doubt> {
        start_fetching();
        ItemPointerData pointer = pointer_to(row);
        SnapshotData dirty{};
        InitDirtySnapshot(dirty);
        for (bool has_more = false;
             table_index_fetch_tuple(fetch_, &pointer, &dirty, slot_, &has_more, nullptr);) {
            if (!TransactionIdIsValid(dirty.xmin)) {
                // The updater may yet delete its own version, so this is a doubt all the same.
                return Doubt{dirty.xmax,
                             TransactionIdIsValid(dirty.xmax) && is_kept_by_updater(slot_)
                                 ? Doubt::Needs::either
                                 : Doubt::Needs::rollback};
            }
            if (!is_deleted_by_inserter(slot_)) {
                return Doubt{dirty.xmin, Doubt::Needs::commit};
            }
        }
        return std::nullopt;
    });
}

void Heap::note_reading() const {
    guard([&] { PredicateLockRelation(relation(), GetActiveSnapshot()); });
}

void Heap::note_writing() const {
    guard([&] { CheckForSerializableConflictIn(relation(), nullptr, InvalidBlockNumber); });
}

// Whoever waits holds a lock that is named for both. So the second to come learns at once what the
// deadlock detector would tell it a second later, and can report the violation instead.
bool wait_for(TransactionId transaction) {
    const TransactionId own = guard([] { return GetTopTransactionId(); });
    const TransactionId other = top_of(transaction);
    const AdvisoryLock pair{std::min(own, other), std::max(own, other), AdvisoryLock::pair_space};
    if (!pair.try_acquire(AdvisoryLock::Mode::exclusive)) {
        return false;
    }
    guard([&] { XactLockTableWait(transaction, nullptr, nullptr, XLTW_None); });
    pair.release(AdvisoryLock::Mode::exclusive);
    return true;
}

bool is_older(TransactionId first, TransactionId second) {
    return TransactionIdPrecedes(top_of(first), top_of(second));
}

}  // namespace dag::pg
