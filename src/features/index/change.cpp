#include "features/index/change.hpp"

#include <algorithm>
#include <boost/container/flat_set.hpp>
#include <boost/container/small_vector.hpp>
#include <stdexcept>

namespace dag::index {

void Change::lock(std::initializer_list<Block> blocks) {
    const boost::container::small_flat_set<Block, 4> sorted(blocks);
    if (!pages_.empty() && *sorted.begin() <= pages_.back().block()) {
        file_.refuse("is damaged: a link leads to block " + std::to_string(*sorted.begin()));
    }
    for (const Block block : sorted) {
        pages_.emplace_back(file_, block, pg::LockedPage::Mode::exclusive);
    }
}

const pg::LockedPage& Change::held(Block block) const {
    const auto found = std::ranges::find(pages_, block, &pg::LockedPage::block);
    if (found == pages_.end()) {
        throw std::logic_error("a page is not locked");
    }
    return *found;
}

Block Change::find_spare() const {
    const Meta meta = page(meta_block).meta();
    if (meta.free_head != 0) {
        return meta.free_head;
    }
    if (pages_.size() == 1) {
        file_.extend_to_have(meta.page_count);
    }
    return meta.page_count;
}

PageEditor Change::take_spare() {
    const Block block = find_spare();
    Meta& meta = edit(meta_block).meta();
    if (meta.free_head == 0) {
        ++meta.page_count;
    } else if (const Page spare = page(block); spare.head().kind == PageKind::free) {
        meta.free_head = spare.head().next;
        --meta.free_pages;
    } else {
        spare.refuse("is in use, and listed as free");
    }
    return edit(block, true);
}

void Change::free(Block block) {
    Meta& meta = edit(meta_block).meta();
    edit(block, true).start(PageKind::free).head().next = std::exchange(meta.free_head, block);
    ++meta.free_pages;
}

PageEditor Change::edit(Block block, bool is_written_anew) {
    if (!change_) {
        change_.emplace(file_);
        // A standby then takes it first, as the primary did, and its readers can rely on that.
        if (pages_.front().block() == meta_block) {
            edit(meta_block);
        }
    }
    for (const auto& [known, data] : edited_) {
        if (known == block) {
            return PageEditor(data);
        }
    }
    edited_.emplace_back(block, change_->edit(held(block), is_written_anew));
    return PageEditor(edited_.back().second);
}

void Change::append(FunctionRef<void(Block, PageEditor)> add_entries) {
    pg::append_to_pages(file_, {pages_.data(), pages_.size()},
                        [&](Block block, char* data) { add_entries(block, PageEditor(data)); });
}

void Change::finish() {
    for (const auto& [block, data] : edited_) {
        PageEditor(data).seal(block);
    }
    change_->finish();
}

}  // namespace dag::index
