// An insert that finds no room makes some, as a change of its own, and tries again. A page is split
// only if its parent has room for the link, and otherwise the parent is split first. So every WAL
// record leaves a whole tree, and recovery has nothing to finish.
#include "features/index/insert.hpp"

#include <algorithm>

#include "core/base/interrupts.hpp"
#include "features/index/change.hpp"
#include "features/index/log.hpp"
#include "features/index/tree.hpp"

namespace dag::index {
namespace {

constexpr std::size_t room_for_any_link = sizeof(PageSlot) + sizeof(Block) + PageHead::fence_bytes;

bool leaf_takes(const Page& leaf, std::span<const Entry> entries) {
    std::size_t needed = 0;
    for (const Entry& entry : entries) {
        needed += leaf.covers(entry.sort_key()) ? room_for(entry.bytes) : 0;
    }
    return needed <= leaf.room();
}

// The low fence of the right half.
std::string choose_separator(const Page& page, std::span<const Entry> incoming) {
    std::vector<std::pair<std::string_view, std::size_t>> items;
    items.reserve(page.size() + incoming.size());
    for (std::size_t place = 0; place < page.size(); ++place) {
        items.emplace_back(page.sort_key(place), room_for(page.item(place)));
    }
    const std::string_view last = items.empty() ? "" : std::ranges::max(items).first;
    bool is_appending = !items.empty() && !incoming.empty();
    for (const Entry& entry : incoming) {
        if (page.covers(entry.sort_key())) {
            items.emplace_back(entry.sort_key(), room_for(entry.bytes));
            is_appending &= entry.sort_key() > last;
        }
    }
    // Ascending keys leave full pages behind.
    if (is_appending) {
        return std::string(last) + '\0';
    }
    std::ranges::sort(items);
    std::size_t middle = 1;
    for (std::size_t left = 0; middle + 1 < items.size(); ++middle) {
        if (left += items[middle - 1].second; left >= page_capacity() / 2) {
            break;
        }
    }
    if (middle >= items.size() || items[middle].first == items.front().first) {
        page.refuse("has an entry twice");
    }
    return std::string(items[middle].first);
}

// Moves the root's items to a new page below it, which can then be split as any other.
void grow_tree(Change& change) {
    const Block block = change.find_spare();
    change.lock({root_block, block});
    const Page root = change.page(root_block);
    PageEditor child = change.take_spare().start_tree(root.head().level, "", "");
    for (std::size_t place = 0; place < root.size(); ++place) {
        child.append_from(root, place);
    }
    change.edit(root_block, true).start_tree(root.head().level + 1, "", "").insert(0, {block, ""});
    change.finish();
}

void split(Change& change, Block parent, Block left, std::span<const Entry> incoming) {
    const Block right = change.find_spare();
    change.lock({parent, left, right});
    const Page page = change.page(left);
    const int level = page.head().level;
    if (level == 0 && leaf_takes(page, incoming)) {
        return;
    }
    const std::string separator = choose_separator(page, level == 0 ? incoming : incoming.first(0));
    PageEditor upper = change.take_spare().start_tree(level, separator, page.high());
    PageEditor lower = change.edit(left).start_tree(level, page.low(), separator);
    for (std::size_t place = 0; place < page.size(); ++place) {
        (page.sort_key(place) < separator ? lower : upper).append_from(page, place);
    }
    change.edit(parent).insert(change.page(parent).find_child(separator) + 1, {right, separator});
    change.finish();
}

// One step towards room in the leaf that covers a key.
void make_room_in_tree(const pg::IndexFile& file, std::string_view key,
                       std::span<const Entry> incoming) {
    Change change(file);
    change.lock({meta_block});
    Block block = find_page_in_fixed_tree(file, key, 0).block();
    for (int level = 1; block != root_block; ++level) {
        const auto [parent, room] = [&] {
            const pg::LockedPage locked = find_page_in_fixed_tree(file, key, level);
            return std::pair(locked.block(), Page(file, locked).room());
        }();
        if (room >= room_for_any_link) {
            split(change, parent, block, incoming);
            return;
        }
        block = parent;
    }
    grow_tree(change);
}

// If nothing is set, a leaf had changed before it was locked.
struct Attempt {
    bool is_done = false;
    bool log_lacks_room = false;
    const Entry* without_room = nullptr;
};

Attempt try_to_insert(const pg::IndexFile& file, std::span<const Entry> entries) {
    std::array<Block, 2> leaves{};
    for (std::size_t i = 0; i < entries.size(); ++i) {
        leaves.at(i) = find_page(file, entries[i].sort_key(), 0).block();
    }
    const Block log = read_meta(file).log_head;
    Change change(file);
    change.lock({leaves[0], leaves.at(entries.size() - 1), log});
    if (!log_takes(change.page(log), entries[0].bytes)) {
        return {.log_lacks_room = true};
    }
    for (std::size_t i = 0; i < entries.size(); ++i) {
        const Page leaf = change.page(leaves.at(i));
        if (!leaf.covers(entries[i].sort_key()) || leaf.head().level > 0) {
            return {};
        }
        if (!leaf_takes(leaf, entries)) {
            return {.without_room = &entries[i]};
        }
    }
    change.append([&](Block block, PageEditor page) {
        for (std::size_t i = 0; i < entries.size(); ++i) {
            if (leaves[i] == block) {
                page.append(entries[i].bytes, hash_of_prefix(entries[i].prefix()));
            }
        }
        if (block == log) {
            page.append(entries[0].bytes);
        }
    });
    return {.is_done = true};
}

}  // namespace

void insert_entries(const pg::IndexFile& file, std::span<const Entry> entries) {
    for (Attempt attempt; !(attempt = try_to_insert(file, entries)).is_done; check_interrupts()) {
        if (attempt.log_lacks_room) {
            make_room_in_log(file, entries[0].bytes);
        } else if (attempt.without_room != nullptr) {
            make_room_in_tree(file, attempt.without_room->sort_key(), entries);
        }
    }
}

}  // namespace dag::index
