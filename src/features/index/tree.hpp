// Reading the index's B-tree.
//
// A reader holds one page at a time, and pages have no links to their siblings. Instead each says
// which keys it covers. If a link has led to a page that does not cover the key, because that has
// since been split, merged or used for something else, the reader starts again with the tree's
// shape locked. So a free page can be used again at once, and a standby needs no recovery conflict
// for it.
#pragma once

#include <boost/container/small_vector.hpp>
#include <memory>

#include "core/base/function_ref.hpp"
#include "features/index/page.hpp"

namespace dag::index {

// The page of that level which covers the key, or the root if the tree is lower.
pg::LockedPage find_page(const pg::IndexFile& file, std::string_view key, int level);
// The same, for one who holds block 0.
pg::LockedPage find_page_in_fixed_tree(const pg::IndexFile& file, std::string_view key, int level);

// The entries that start with a prefix, a leaf at a time, each once. It finds all that were there
// when it started and have not been removed since.
class Cursor {
public:
    struct Found : Entry {
        // Its row is visible to everyone. If not, only the table can tell.
        bool is_all_visible;
    };

    // `table` may be null if is_all_visible is not needed.
    Cursor(const pg::IndexFile& file, pg::Heap* table, std::string prefix);
    // Faster, for the prefix of one node.
    static Cursor of_node(const pg::IndexFile& file, pg::Heap* table, std::string prefix);

    // Reads the next leaf, and returns false if there was none. No page stays locked.
    bool advance();
    bool is_at_end() const { return is_at_end_; }
    // In no particular order. They last until the next advance().
    std::span<const Found> found() const { return {found_.data(), found_.size()}; }

    // All the rest, until `visit` returns false. Returns whether none did.
    bool scan(FunctionRef<bool(const Found&)> visit);
    void for_each(FunctionRef<void(const Found&)> visit);

private:
    const pg::IndexFile* file_;
    pg::Heap* table_;
    std::string prefix_;
    std::string position_;
    std::optional<std::uint16_t> hash_;
    bool is_at_end_ = false;
    std::unique_ptr<char[]> bytes_;
    boost::container::small_vector<Found, 4> found_;
};

// About how many entries start with a prefix. It reads a few pages, and one in hundreds of the
// rest.
std::size_t estimate_entries(const pg::IndexFile& file, const std::string& prefix);

}  // namespace dag::index
