#include "features/index/view.hpp"

#include <boost/sort/spreadsort/integer_sort.hpp>

#include "core/base/interrupts.hpp"

namespace dag::index {

View::View(std::shared_ptr<Replica> replica, const IndexState& state)
    : replica_(std::move(replica)), added_count_(replica_->added_count()) {
    for (const Meta& meta : state.metas) {
        pages_.push_back({meta.vacuums, {}, {}});
    }
}

View::View(std::shared_ptr<Replica> replica)
    : replica_(std::move(replica)), added_count_(0), sees_all_(true) {}

bool View::has_had_vacuum(Parts& parts, std::size_t part) const {
    return read_meta(parts.file(part)).vacuums != pages_[part].vacuums;
}

bool View::is_on_visible_page(Parts& parts, Origin origin) {
    Pages& pages = pages_[origin.part()];
    const Node block = origin.block();
    if (!pages.known.contains(block)) {
        const bool is_all_visible = parts.table(origin.part()).is_all_visible(block) &&
                                    !has_had_vacuum(parts, origin.part());
        pages.known.reserve(block + 1);
        pages.all_visible.reserve(block + 1);
        pages.known.insert(block);
        if (is_all_visible) {
            pages.all_visible.insert(block);
        }
    }
    return pages.all_visible.contains(block);
}

bool View::look_at_row(Parts& parts, Origin origin, Memo& memo, std::uint32_t number) {
    if (is_on_visible_page(parts, origin) || memo.holds.contains(number)) {
        return true;
    }
    if (!memo.known.contains(number)) {
        check_interrupts();
        ++rows_fetched_;
        if (parts.table(origin.part()).is_visible(origin.row())) {
            memo.holds.insert(number);
        }
        memo.known.insert(number);
    }
    return memo.holds.contains(number);
}

bool View::look_ahead(Parts& parts, Node start, Direction direction, std::size_t most_rows) {
    const Image& image = replica_->image();
    const bool is_forward = direction == Direction::forward;
    const Rows& rows = is_forward ? image.successors : image.predecessors;
    const auto origins = is_forward ? image.successor_origins : image.predecessor_origins;
    Memo& memo = memos_[static_cast<int>(direction)];

    std::vector<Wanted> wanted;
    std::vector<Node> stack;
    SparseSet seen;
    if (start < image.size()) {
        stack.push_back(start);
    }
    InterruptPoll poll;
    for (std::size_t steps = 0; !stack.empty() && steps < most_rows; poll.tick()) {
        const Node node = stack.back();
        stack.pop_back();
        for (std::uint32_t entry = rows.offsets[node]; entry < rows.offsets[node + 1];
             ++entry, ++steps) {
            const bool is_known = memo.known.contains(entry);
            if (!is_known && !is_on_visible_page(parts, {origins[entry]})) {
                wanted.emplace_back(origins[entry], entry);
            }
            if ((!is_known || memo.holds.contains(entry)) && seen.insert(rows.neighbors[entry])) {
                stack.push_back(rows.neighbors[entry]);
            }
        }
    }
    fetch_all(parts, std::move(wanted), memo);
    return stack.empty();
}

void View::fetch_all(Parts& parts, std::vector<Wanted> wanted, Memo& memo) {
    boost::sort::spreadsort::integer_sort(
        wanted.begin(), wanted.end(),
        [](const Wanted& row, unsigned bits) { return row.first >> bits; });
    std::vector<pg::RowAddress> rows;
    for (std::size_t first = 0; first < wanted.size(); first += rows.size()) {
        const std::size_t part = Origin{wanted[first].first}.part();
        rows.clear();
        for (std::size_t next = first;
             next < wanted.size() && Origin{wanted[next].first}.part() == part; ++next) {
            rows.push_back(Origin{wanted[next].first}.row());
        }
        parts.table(part).find_visible(
            rows, [&](std::size_t place) { memo.holds.insert(wanted[first + place].second); });
    }
    for (const auto& [origin, entry] : wanted) {
        memo.known.insert(entry);
    }
}

bool View::has_lone_row(Parts& parts, Node node, FunctionRef<bool(std::string_view)> is_wanted) {
    const std::span<const LoneRow> all = replica_->note().lone_rows;
    return std::ranges::any_of(
        std::ranges::equal_range(all, node, {}, &LoneRow::node), [&](const LoneRow& row) {
            return is_wanted(replica_->image().labels[row.label]) &&
                   is_visible(parts, row.origin, lone_memo_, &row - all.data());
        });
}

bool View::sees_all(Parts& parts) {
    if (!sees_all_) {
        std::size_t part = 0;
        while (part < parts.size() && parts.table(part).is_wholly_visible() &&
               !has_had_vacuum(parts, part)) {
            ++part;
        }
        sees_all_ = part == parts.size();
    }
    return *sees_all_;
}

}  // namespace dag::index
