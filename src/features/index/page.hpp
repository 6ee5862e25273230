// The format of the index's pages.
//
// Block 0 says where everything is, and block 1 is the root of the tree. The others are pages of
// the tree, pages of the log, or free. Each has the format's version and a checksum of its own, so
// that damage is an error even in a cluster without data checksums.
//
// Slots grow from the front of a page and items from its back. In a leaf and in the log, items stay
// in the order in which they came, and a slot has a hash of the item's prefix. Adding one thus
// changes a few bytes, which keeps generic WAL records small. The slots of an inner page are
// sorted.
#pragma once

#include <span>

#include "features/index/entry.hpp"
#include "pg/index/index_file.hpp"

namespace dag::index {

using Block = pg::BlockId;

inline constexpr Block meta_block = 0;
inline constexpr Block root_block = 1;

enum class PageKind : std::uint8_t { meta, tree, log, free };

// In the machine's own byte order, as all of the server's pages are.
struct PageHead {
    static constexpr std::size_t fence_bytes = 96;

    pg::PageFrame frame;
    std::uint32_t checksum;
    std::uint16_t magic;
    std::uint8_t version;
    PageKind kind;
    std::uint8_t level;  // 0 for a leaf
    std::uint8_t low_bytes;
    std::uint8_t high_bytes;
    std::uint8_t is_closed;  // of the log: it goes on at `next`
    Block next;              // in the log's ring, or among the free pages
    std::uint64_t sequence;  // of the log
    // A page of the tree has the sort keys from `low` to below `high`. An empty `high` is no bound.
    char low[fence_bytes];
    char high[fence_bytes];
};
static_assert(max_sort_key_bytes < PageHead::fence_bytes);

// What follows the head in block 0.
struct Meta {
    // Random, and new with each build.
    std::uint64_t identity;
    // Goes up after a vacuum has removed entries, and before their rows' places can be used again.
    std::uint64_t vacuums;
    std::uint64_t log_sequence;
    Block log_head;
    Block log_pages;
    // The file can be longer, after a crash.
    Block page_count;
    Block free_head;  // 0 if there is none
    Block free_pages;
    std::uint32_t unused;
};

struct PageSlot {
    std::uint16_t offset;
    // The hash of an entry's prefix, or the size of an inner page's item.
    std::uint16_t tag;
};

std::uint16_t hash_of_prefix(std::string_view prefix);

// The room that an empty page has, and that an item takes.
std::size_t page_capacity();
inline std::size_t room_for(std::string_view item) {
    return item.size() + sizeof(PageSlot);
}

// An inner page's item: a child, and that child's low fence.
struct Downlink {
    std::string to_item() const;

    Block child;
    std::string_view key;
};

// A view of a page that is sound.
class Page {
public:
    // Raises an error if it is not.
    Page(const pg::IndexFile& file, Block block, const char* data);
    Page(const pg::IndexFile& file, const pg::LockedPage& locked)
        : Page(file, locked.block(), locked.data()) {}

    const PageHead& head() const { return *reinterpret_cast<const PageHead*>(data_); }
    Meta meta() const;

    std::string_view low() const { return {head().low, head().low_bytes}; }
    std::string_view high() const { return {head().high, head().high_bytes}; }
    bool covers(std::string_view key) const {
        return head().kind == PageKind::tree && low() <= key && (high().empty() || key < high());
    }

    std::span<const PageSlot> slots() const {
        return {reinterpret_cast<const PageSlot*>(data_ + sizeof(PageHead)),
                (head().frame.lower - sizeof(PageHead)) / sizeof(PageSlot)};
    }
    std::size_t size() const { return slots().size(); }
    std::size_t room() const { return head().frame.upper - head().frame.lower; }
    std::size_t used() const { return page_capacity() - room(); }

    std::string_view item(std::size_t place) const;
    Entry entry(std::size_t place) const;
    Downlink downlink(std::size_t place) const;
    std::string_view sort_key(std::size_t place) const {
        return head().level == 0 ? entry(place).sort_key() : downlink(place).key;
    }
    // Of an inner page: the place of the child that covers the key.
    std::size_t find_child(std::string_view key) const;

    [[noreturn]] void refuse(const char* problem) const;

private:
    const pg::IndexFile* file_;
    Block block_;
    const char* data_;
};

class PageEditor {
public:
    explicit PageEditor(char* data) : data_(data) {}

    PageHead& head() { return *reinterpret_cast<PageHead*>(data_); }
    Meta& meta() { return *reinterpret_cast<Meta*>(data_ + sizeof(PageHead)); }

    // These two empty the page.
    PageEditor& start(PageKind kind);
    PageEditor& start_tree(int level, std::string_view low, std::string_view high);

    // The item must fit. `prefix_hash` matters only for entries.
    void append(std::string_view item, std::uint16_t prefix_hash = 0);
    void append_from(const Page& page, std::size_t place) {
        append(page.item(place), page.slots()[place].tag);
    }
    void insert(std::size_t place, const Downlink& downlink);

    // After the last change, unless all were calls of append().
    void seal(Block block);

private:
    char* data_;
};

Meta read_meta(const pg::IndexFile& file);

}  // namespace dag::index
