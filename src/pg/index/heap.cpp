#include "pg/index/heap.hpp"

#include <algorithm>
#include <utility>

#include "pg/server/advisory_lock.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/heapam.h"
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

// The rows of one page among many.
struct PageOfRows {
    Buffer buffer = InvalidBuffer;
    std::size_t begin = 0;
    std::size_t end = 0;
};

ItemId line_of(Buffer buffer, RowAddress row) {
    const auto line =
        std::clamp<OffsetNumber>(static_cast<OffsetNumber>(row), 1, MaxHeapTuplesPerPage);
    return PageGetItemId(BufferGetPage(buffer), line);
}

PageOfRows pin_page(Relation table, std::span<const RowAddress> rows, std::size_t begin) {
    PageOfRows page{InvalidBuffer, begin, begin};
    if (begin < rows.size()) {
        page.buffer = ReadBuffer(table, static_cast<BlockNumber>(rows[begin] >> 16));
        __builtin_prefetch(BufferGetPage(page.buffer));
        for (; page.end < rows.size() && rows[page.end] >> 16 == rows[begin] >> 16; ++page.end) {
            __builtin_prefetch(line_of(page.buffer, rows[page.end]));
        }
    }
    return page;
}

// Without the lock a line may be changing, which would only waste the hint.
void prefetch_rows(const PageOfRows& page, std::span<const RowAddress> rows) {
    for (std::size_t place = page.begin; place < page.end; ++place) {
        __builtin_prefetch(BufferGetPage(page.buffer) +
                           ItemIdGetOffset(line_of(page.buffer, rows[place])) % BLCKSZ);
    }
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

// Most of the time would go to waiting for memory, so three pages are under way at once.
void Heap::find_visible(std::span<const RowAddress> rows, FunctionRef<void(std::size_t)> visit) {
    guard([&] {
        PageOfRows page = pin_page(relation(), rows, 0);
        for (PageOfRows next = pin_page(relation(), rows, page.end);
             page.buffer != InvalidBuffer;) {
            CHECK_FOR_INTERRUPTS();
            const PageOfRows later = pin_page(relation(), rows, next.end);
            prefetch_rows(next, rows);
            LockBuffer(page.buffer, BUFFER_LOCK_SHARE);
            for (std::size_t place = page.begin; place < page.end; ++place) {
                ItemPointerData pointer = pointer_to(rows[place]);
                HeapTupleData row;
                if (heap_hot_search_buffer(&pointer, relation(), page.buffer, GetActiveSnapshot(),
                                           &row, nullptr, true)) {
                    visit(place);
                }
            }
            UnlockReleaseBuffer(page.buffer);
            page = std::exchange(next, later);
        }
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
