#include "pg/index/index_file.hpp"

#include <algorithm>
#include <cstring>

#include "core/base/error.hpp"
#include "core/text/text.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/generic_xlog.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
}

namespace dag::pg {
namespace {

static_assert(sizeof(PageFrame) == SizeOfPageHeaderData);
static_assert(offsetof(PageFrame, lower) == offsetof(PageHeaderData, pd_lower));
static_assert(offsetof(PageFrame, upper) == offsetof(PageHeaderData, pd_upper));

constexpr const char* reindex_hint = "REINDEX it.";

ForkNumber number_of(NewPages::Fork fork) {
    return fork == NewPages::Fork::main ? MAIN_FORKNUM : INIT_FORKNUM;
}

}  // namespace

const std::size_t page_bytes = BLCKSZ;

PageFrame& PageFrame::start(char* page) {
    // Without it, the server would log the whole page, as it does after a checkpoint.
    const XLogRecPtr last_change = PageGetLSN(page);
    PageInit(page, BLCKSZ, 0);
    PageSetLSN(page, last_change);
    return *reinterpret_cast<PageFrame*>(page);
}

void IndexFile::refuse(const std::string& problem) const {
    throw Error(sqlstate::corrupted, "index " + in_quotes(name()) + ' ' + problem, {},
                reindex_hint);
}

void IndexFile::extend_to_have(BlockId block) const {
    for (BlockId count = block_count(); count <= block; ++count) {
        guard([&] { ReleaseBuffer(ReadBuffer(relation(), P_NEW)); });
    }
}

void IndexFile::count_scan() const {
    guard([&] { pgstat_count_index_scan(relation()); });
}

LockedPage::LockedPage(const IndexFile& file, BlockId block, Mode mode) : block_(block) {
    if (block == P_NEW) {
        file.refuse("refers to an invalid block");
    }
    try {
        buffer_ = guard([&] {
            const Buffer buffer = ReadBuffer(file.relation(), block);
            LockBuffer(buffer, mode == Mode::shared ? BUFFER_LOCK_SHARE : BUFFER_LOCK_EXCLUSIVE);
            return buffer;
        });
    } catch (const ServerError& error) {
        // The server has found the page invalid, or the file too short.
        if (error.data->sqlerrcode == ERRCODE_DATA_CORRUPTED) {
            error.data->hint = guard(
                [&] { return psprintf("Index \"%s\" is damaged. %s", file.name(), reindex_hint); });
        }
        throw;
    }
    data_ = BufferGetPage(buffer_);
}

LockedPage::~LockedPage() noexcept(false) {
    if (buffer_ != InvalidBuffer) {
        release([&] { UnlockReleaseBuffer(buffer_); });
    }
}

PageChange::PageChange(const IndexFile& file)
    : state_(guard([&] { return GenericXLogStart(file.relation()); })) {}

char* PageChange::edit(const LockedPage& page, bool is_written_anew) {
    return guard([&] {
        return GenericXLogRegisterBuffer(state_, page.buffer_,
                                         is_written_anew ? GENERIC_XLOG_FULL_IMAGE : 0);
    });
}

void PageChange::finish() {
    guard([&] { GenericXLogFinish(state_); });
}

// GenericXLogFinish() would copy each page and compare it byte by byte, which takes as long as the
// rest of an insert. So this writes the same record from what it knows: for each page, pieces of an
// offset, a length and the bytes.
static_assert(PG_VERSION_NUM < 190000,
              "compare this with applyPageRedo() in the server's generic_xlog.c");

void append_to_pages(const IndexFile& file, std::span<const LockedPage> pages,
                     FunctionRef<void(BlockId, char*)> append) {
    constexpr std::size_t pieces = 4;
    alignas(OffsetNumber) static char changes[MAX_GENERIC_XLOG_PAGES]
                                             [BLCKSZ + pieces * 2 * sizeof(OffsetNumber)];
    guard([&] {
        const bool is_logged = RelationNeedsWAL(file.relation());
        if (is_logged) {
            XLogBeginInsert();
        }
        START_CRIT_SECTION();
        for (std::size_t place = 0; place < pages.size(); ++place) {
            const Buffer buffer = pages[place].buffer_;
            char* const page = BufferGetPage(buffer);
            const PageFrame before = *reinterpret_cast<PageFrame*>(page);
            append(pages[place].block(), page);
            MarkBufferDirty(buffer);
            if (!is_logged) {
                continue;
            }
            const PageFrame& after = *reinterpret_cast<PageFrame*>(page);
            char* end = changes[place];
            const auto add_piece = [&](OffsetNumber offset, OffsetNumber length) {
                const OffsetNumber head[] = {offset, length};
                end = std::copy_n(
                    page + offset, length,
                    std::copy_n(reinterpret_cast<const char*>(head), sizeof(head), end));
            };
            add_piece(offsetof(PageFrame, lower), 2 * sizeof(after.lower));
            add_piece(sizeof(PageFrame), 4);
            add_piece(before.lower, after.lower - before.lower);
            add_piece(after.upper, before.upper - after.upper);
            XLogRegisterBuffer(place, buffer, REGBUF_STANDARD);
            XLogRegisterBufData(place, changes[place], static_cast<int>(end - changes[place]));
        }
        if (is_logged) {
            const XLogRecPtr position = XLogInsert(RM_GENERIC_ID, 0);
            for (const LockedPage& page : pages) {
                PageSetLSN(BufferGetPage(page.buffer_), position);
            }
        }
        END_CRIT_SECTION();
    });
}

void NewPages::write(BlockId block, const char* page) {
    guard([&] {
        CHECK_FOR_INTERRUPTS();
        const Buffer buffer =
            ReadBufferExtended(file_.relation(), number_of(fork_), block < count_ ? block : P_NEW,
                               RBM_NORMAL, nullptr);
        LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
        std::memcpy(BufferGetPage(buffer), page, BLCKSZ);
        MarkBufferDirty(buffer);
        UnlockReleaseBuffer(buffer);
    });
    count_ = std::max(count_, block + 1);
}

void NewPages::finish() const {
    guard([&] {
        if (fork_ == Fork::initial || RelationNeedsWAL(file_.relation())) {
            log_newpage_range(file_.relation(), number_of(fork_), 0, count_, true);
        }
    });
}

}  // namespace dag::pg
