// A vacuum goes through the leaves in the order of their keys, so a split cannot move an entry to
// where it has already been. It merges a page that is less than a third full with a sibling.
#include "features/index/vacuum.hpp"

#include "features/index/change.hpp"
#include "features/index/images.hpp"
#include "features/index/tree.hpp"

namespace dag::index {
namespace {

bool is_sparse(std::size_t used) {
    return used < page_capacity() / 3;
}

// Appends the items of the parent's child at `place` to the one before it. Returns whether they
// fit.
bool merge_children(Change& change, Block parent, std::size_t place, Block left, Block right) {
    change.lock({parent, left, right});
    const Page first = change.page(left);
    const Page second = change.page(right);
    // The rest is room for the next inserts, which would otherwise split it again.
    if (first.size() > 0 && second.size() > 0 &&
        first.used() + second.used() > page_capacity() * 3 / 4) {
        return false;
    }
    PageEditor merged =
        change.edit(left).start_tree(first.head().level, first.low(), second.high());
    for (const Page& page : {first, second}) {
        for (std::size_t item = 0; item < page.size(); ++item) {
            merged.append_from(page, item);
        }
    }
    const Page above = change.page(parent);
    PageEditor links =
        change.edit(parent).start_tree(above.head().level, above.low(), above.high());
    for (std::size_t item = 0; item < above.size(); ++item) {
        if (item != place) {
            links.append_from(above, item);
        }
    }
    change.free(right);
    change.finish();
    return true;
}

void replace_root(Change& change, Block only_child) {
    change.lock({root_block, only_child});
    const Page child = change.page(only_child);
    PageEditor root = change.edit(root_block, true).start_tree(child.head().level, "", "");
    for (std::size_t item = 0; item < child.size(); ++item) {
        root.append_from(child, item);
    }
    change.free(only_child);
    change.finish();
}

// Merges the page of a level that covers the key with its left sibling, or the first with its right
// one. Returns whether that has left the parent sparse.
bool merge_page(const pg::IndexFile& file, std::string_view key, int level) {
    Change change(file);
    change.lock({meta_block});
    std::optional<pg::LockedPage> locked = find_page_in_fixed_tree(file, key, level + 1);
    const Page above(file, *locked);
    if (above.head().level <= level) {
        return false;
    }
    const Block parent = locked->block();
    const bool is_only_child = above.size() == 1;
    const bool is_parent_sparse = is_sparse(above.used());
    const std::size_t place = is_only_child ? 0 : std::max<std::size_t>(above.find_child(key), 1);
    const Block right = above.downlink(place).child;
    const Block left = is_only_child ? right : above.downlink(place - 1).child;
    locked.reset();

    if (!is_only_child) {
        return merge_children(change, parent, place, left, right) && is_parent_sparse;
    }
    if (parent == root_block) {
        replace_root(change, right);
    }
    return parent != root_block;
}

class Vacuum {
public:
    Vacuum(const pg::IndexFile& file, FunctionRef<bool(pg::RowAddress)> is_dead)
        : file_(file), is_dead_(is_dead) {}

    pg::IndexMethod::Counts run() {
        std::string position;
        do {
            pg::pause_vacuum();
            std::optional<std::string> next;
            bool should_merge = false;
            while (!next) {
                next = clean_leaf(position, should_merge);
            }
            for (int level = 0; should_merge; ++level) {
                should_merge = merge_page(file_, position, level);
            }
            position = std::move(*next);
        } while (!position.empty());

        // Even if nothing was removed: an earlier vacuum may have been cancelled before this.
        Change change(file_);
        change.lock({meta_block});
        counts_.free_pages = change.page(meta_block).meta().free_pages;
        ++change.edit(meta_block).meta().vacuums;
        change.finish();
        return counts_;
    }

private:
    // Returns the leaf's high fence, or nothing if the leaf had changed before it was locked.
    std::optional<std::string> clean_leaf(std::string_view position, bool& is_left_sparse) {
        const Block block = find_page(file_, position, 0).block();
        Change change(file_);
        change.lock({block});
        const Page leaf = change.page(block);
        if (!leaf.covers(position) || leaf.head().level > 0) {
            return std::nullopt;
        }
        std::vector<std::size_t> kept;
        std::size_t used = 0;
        for (std::size_t place = 0; place < leaf.size(); ++place) {
            const Entry entry = leaf.entry(place);
            // A merge may have brought entries that were seen before.
            const bool is_new = entry.sort_key() >= position;
            const bool goes = is_new && is_dead_(entry.row);
            if (is_new && entry.direction == Direction::forward) {
                ++(goes ? counts_.removed : counts_.rows);
            }
            if (!goes) {
                kept.push_back(place);
                used += room_for(entry.bytes);
            }
        }
        is_left_sparse = is_sparse(used) && block != root_block;
        std::string high(leaf.high());
        if (kept.size() < leaf.size()) {
            PageEditor cleaned = change.edit(block).start_tree(0, leaf.low(), high);
            for (const std::size_t place : kept) {
                cleaned.append_from(leaf, place);
            }
            change.finish();
        }
        return high;
    }

    const pg::IndexFile& file_;
    FunctionRef<bool(pg::RowAddress)> is_dead_;
    pg::IndexMethod::Counts counts_;
};

}  // namespace

pg::IndexMethod::Counts vacuum(const pg::IndexFile& file,
                               FunctionRef<bool(pg::RowAddress)> is_dead) {
    const pg::IndexMethod::Counts counts = Vacuum(file, is_dead).run();
    remove_images(pg::IndexDefinition::of(file.id())->root);
    return counts;
}

}  // namespace dag::index
