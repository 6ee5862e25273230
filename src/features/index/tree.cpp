#include "features/index/tree.hpp"

#include "core/base/interrupts.hpp"

namespace dag::index {
namespace {

std::optional<pg::LockedPage> descend(const pg::IndexFile& file, std::string_view key, int level) {
    std::optional<int> expected_level;
    for (Block block = root_block; block != meta_block;) {
        pg::LockedPage locked(file, block, pg::LockedPage::Mode::shared);
        const Page page(file, locked);
        const int found_level = page.head().level;
        if (!page.covers(key) || found_level != expected_level.value_or(found_level)) {
            break;
        }
        if (found_level <= level) {
            return locked;
        }
        block = page.downlink(page.find_child(key)).child;
        expected_level = found_level - 1;
    }
    return std::nullopt;
}

// Whether the page after this one can have keys with the prefix.
bool goes_on(const Page& page, std::string_view prefix) {
    return !page.high().empty() && page.high().starts_with(prefix);
}

}  // namespace

pg::LockedPage find_page(const pg::IndexFile& file, std::string_view key, int level) {
    if (std::optional<pg::LockedPage> found = descend(file, key, level)) {
        return std::move(*found);
    }
    const pg::LockedPage shape(file, meta_block, pg::LockedPage::Mode::shared);
    return find_page_in_fixed_tree(file, key, level);
}

pg::LockedPage find_page_in_fixed_tree(const pg::IndexFile& file, std::string_view key, int level) {
    std::optional<pg::LockedPage> found = descend(file, key, level);
    if (!found) {
        file.refuse("is damaged: a link leads to the wrong page");
    }
    return std::move(*found);
}

Cursor::Cursor(const pg::IndexFile& file, pg::Heap* table, std::string prefix)
    : file_(&file), table_(table), prefix_(std::move(prefix)), position_(prefix_) {}

Cursor Cursor::of_node(const pg::IndexFile& file, pg::Heap* table, std::string prefix) {
    Cursor cursor(file, table, std::move(prefix));
    cursor.hash_ = hash_of_prefix(cursor.prefix_);
    return cursor;
}

bool Cursor::advance() {
    found_.clear();
    if (is_at_end_) {
        return false;
    }
    check_interrupts();
    const pg::LockedPage locked = find_page(*file_, position_, 0);
    const Page leaf(*file_, locked);
    // After a merge, the leaf also has entries that were found before.
    const bool has_old = position_ != prefix_ && leaf.low() < position_;
    std::size_t copied = 0;
    const auto take = [&](std::size_t place) {
        const std::string_view item = leaf.item(place);
        if (!item.starts_with(prefix_) || (has_old && leaf.sort_key(place) < position_)) {
            return;
        }
        if (!bytes_) {
            bytes_ = std::make_unique_for_overwrite<char[]>(pg::page_bytes);
        }
        char* const copy = &bytes_[copied];
        copied += item.copy(copy, pg::page_bytes - copied);
        const std::optional<Entry> entry = Entry::parse({copy, &bytes_[copied]});
        if (!entry) {
            leaf.refuse("has a bad entry");
        }
        // While the leaf is locked, no vacuum can remove the entry and then mark its row's page.
        found_.push_back({*entry, table_ != nullptr && table_->is_all_visible(entry->row >> 16)});
    };
    const std::span<const PageSlot> slots = leaf.slots();
    if (const std::optional<std::uint16_t> hash = hash_) {
        for (auto slot = slots.begin();
             (slot = std::ranges::find(slot, slots.end(), *hash, &PageSlot::tag)) != slots.end();
             ++slot) {
            take(slot - slots.begin());
        }
    } else {
        for (std::size_t place = 0; place < slots.size(); ++place) {
            take(place);
        }
    }
    is_at_end_ = !goes_on(leaf, prefix_);
    if (!is_at_end_) {
        position_ = leaf.high();
    }
    return true;
}

bool Cursor::scan(FunctionRef<bool(const Found&)> visit) {
    while (advance()) {
        if (!std::ranges::all_of(found_, visit)) {
            return false;
        }
    }
    return true;
}

void Cursor::for_each(FunctionRef<void(const Found&)> visit) {
    while (advance()) {
        std::ranges::for_each(found_, visit);
    }
}

std::size_t estimate_entries(const pg::IndexFile& file, const std::string& prefix) {
    constexpr std::size_t sampled_leaves = 8;
    std::size_t entries = 0;
    Cursor sample(file, nullptr, prefix);
    for (std::size_t leaf = 0; leaf < sampled_leaves && sample.advance(); ++leaf) {
        entries += sample.found().size();
    }
    if (sample.is_at_end()) {
        return entries;
    }
    std::size_t leaves = 1;
    for (std::string position = prefix;; check_interrupts()) {
        const pg::LockedPage locked = find_page(file, position, 1);
        const Page page(file, locked);
        for (std::size_t place = 0; place < page.size(); ++place) {
            leaves += page.sort_key(place).starts_with(prefix) ? 1 : 0;
        }
        if (!goes_on(page, prefix)) {
            return entries * leaves / sampled_leaves;
        }
        position = page.high();
    }
}

}  // namespace dag::index
