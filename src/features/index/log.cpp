#include "features/index/log.hpp"

#include "core/base/interrupts.hpp"
#include "features/index/change.hpp"

namespace dag::index {
namespace {

Page checked_head(const Page& page, const Meta& meta) {
    if (page.head().kind != PageKind::log || page.head().is_closed != 0 ||
        page.head().sequence != meta.log_sequence) {
        page.refuse("is not the end of the log");
    }
    return page;
}

// With block 0 held.
pg::LockedPage lock_head(const pg::IndexFile& file, const Meta& meta) {
    if (meta.log_head == meta_block) {
        file.refuse("is damaged: it has no log");
    }
    return {file, meta.log_head, pg::LockedPage::Mode::shared};
}

}  // namespace

LogPosition end_of_log(const pg::IndexFile& file) {
    const pg::LockedPage shape(file, meta_block, pg::LockedPage::Mode::shared);
    const Meta meta = Page(file, shape).meta();
    const std::size_t entries = checked_head({file, lock_head(file, meta)}, meta).size();
    return {meta.log_sequence, meta.log_head, static_cast<std::uint32_t>(entries)};
}

bool read_log(const pg::IndexFile& file, LogPosition& position,
              FunctionRef<void(const Entry&)> visit) {
    std::string bytes;
    std::vector<std::size_t> ends;
    for (bool is_closed = true; is_closed; check_interrupts()) {
        Block next = 0;
        bytes.clear();
        ends.clear();
        {
            // Every writer needs the newest page, so this holds it only to copy.
            const pg::LockedPage locked(file, position.block, pg::LockedPage::Mode::shared);
            const Page page(file, locked);
            if (page.head().kind != PageKind::log || page.head().sequence != position.sequence ||
                page.size() < position.entries) {
                return false;
            }
            for (std::size_t place = position.entries; place < page.size(); ++place) {
                ends.push_back(bytes.append(page.entry(place).bytes).size());
            }
            is_closed = page.head().is_closed != 0;
            next = page.head().next;
        }
        for (std::size_t begin = 0; const std::size_t end : ends) {
            visit(Entry::parse(std::string_view(bytes).substr(begin, end - begin)).value());
            ++position.entries;
            begin = end;
        }
        if (is_closed) {
            position = {position.sequence + 1, next, 0};
        }
    }
    return true;
}

bool log_takes(const Page& page, std::string_view entry) {
    return page.head().kind == PageKind::log && page.head().is_closed == 0 &&
           page.room() >= room_for(entry);
}

void make_room_in_log(const pg::IndexFile& file, std::string_view entry) {
    Change change(file);
    change.lock({meta_block});
    const Meta before = change.page(meta_block).meta();
    Block oldest = 0;
    {
        const pg::LockedPage locked = lock_head(file, before);
        const Page head = checked_head({file, locked}, before);
        if (log_takes(head, entry)) {
            return;
        }
        oldest = head.head().next;
    }
    const bool grows = before.log_pages < 2 + (before.page_count - before.free_pages) / 16;
    const Block block = grows ? change.find_spare() : oldest;
    change.lock({before.log_head, block});
    if (!grows && (block == before.log_head || change.page(block).head().kind != PageKind::log)) {
        change.page(block).refuse("is not the start of the log");
    }

    PageHead& next =
        (grows ? change.take_spare() : change.edit(block, true)).start(PageKind::log).head();
    next.next = grows ? oldest : change.page(block).head().next;
    next.sequence = before.log_sequence + 1;
    PageHead& closed = change.edit(before.log_head).head();
    closed.is_closed = 1;
    closed.next = block;
    Meta& meta = change.edit(meta_block).meta();
    meta.log_head = block;
    meta.log_sequence = next.sequence;
    meta.log_pages += grows ? 1 : 0;
    change.finish();
}

}  // namespace dag::index
