// The blocks of an index, through the server's buffers and its generic WAL records.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <utility>

#include "core/base/function_ref.hpp"
#include "pg/index/open_relation.hpp"

struct GenericXLogState;

namespace dag::pg {

using BlockId = std::uint32_t;

extern const std::size_t page_bytes;

// The server's part of a page. The bytes from `lower` to `upper` are free, and left out of WAL.
struct PageFrame {
    // Clears the whole page.
    static PageFrame& start(char* page);

    std::uint32_t before[3];
    std::uint16_t lower;
    std::uint16_t upper;
    std::uint32_t after[2];
};

class IndexFile : public OpenRelation {
public:
    using OpenRelation::OpenRelation;

    // Raises XX001, with the advice to REINDEX.
    [[noreturn]] void refuse(const std::string& problem) const;
    // The caller keeps others from doing the same.
    void extend_to_have(BlockId block) const;
    // For pg_stat_all_indexes.
    void count_scan() const;
};

// A pin and a lock. Interrupts wait while there is one.
class LockedPage {
public:
    enum class Mode { shared, exclusive };

    LockedPage(const IndexFile& file, BlockId block, Mode mode);
    LockedPage(LockedPage&& other) noexcept
        : block_(other.block_), buffer_(std::exchange(other.buffer_, 0)), data_(other.data_) {}
    ~LockedPage() noexcept(false);

    BlockId block() const { return block_; }
    const char* data() const { return data_; }

private:
    friend class PageChange;
    friend void append_to_pages(const IndexFile&, std::span<const LockedPage>,
                                FunctionRef<void(BlockId, char*)>);

    BlockId block_;
    int buffer_;
    const char* data_;
};

// Changes to at most four pages, which happen all together or not at all. A standby locks the pages
// in the order in which they were first edited.
class PageChange {
public:
    explicit PageChange(const IndexFile& file);

    // A copy to change. A page that is written anew is logged whole, and not by its differences.
    char* edit(const LockedPage& page, bool is_written_anew);
    void finish();

private:
    GenericXLogState* state_;
};

// A faster change, for at most four pages that only gain bytes. `append` is given each page itself,
// and must not fail. It moves `lower` and `upper` inwards, fills what they have passed, and changes
// nothing else but the four bytes after the frame.
void append_to_pages(const IndexFile& file, std::span<const LockedPage> pages,
                     FunctionRef<void(BlockId, char*)> append);

// Fills the file of a new index, which nobody else can see yet.
class NewPages {
public:
    // A crash replaces an unlogged index with its initial fork.
    enum class Fork { main, initial };

    NewPages(const IndexFile& file, Fork fork) : file_(file), fork_(fork) {}

    // A block that is there already, or the next.
    void write(BlockId block, const char* page);
    void finish() const;

private:
    const IndexFile& file_;
    Fork fork_;
    BlockId count_ = 0;
};

}  // namespace dag::pg
