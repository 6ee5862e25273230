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

bool View::look_at_row(Parts& parts, Origin origin, Memo& memo, std::uint32_t number) {
    Pages& pages = pages_[origin.part()];
    pg::Heap& table = parts.table(origin.part());
    if (const Node block = origin.block(); !pages.known.contains(block)) {
        const bool is_all_visible =
            table.is_all_visible(block) && !has_had_vacuum(parts, origin.part());
        pages.known.reserve(block + 1);
        pages.all_visible.reserve(block + 1);
        pages.known.insert(block);
        if (is_all_visible) {
            pages.all_visible.insert(block);
            return true;
        }
    }
    if (!memo.known.contains(number)) {
        check_interrupts();
        ++rows_fetched_;
        if (table.is_visible(origin.row())) {
            memo.holds.insert(number);
        }
        memo.known.insert(number);
    }
    return memo.holds.contains(number);
}

void View::look_ahead(Parts& parts, Node start, Direction direction, std::size_t most_rows) {
    const Image& image = replica_->image();
    const bool is_forward = direction == Direction::forward;
    const Rows& rows = is_forward ? image.successors : image.predecessors;
    const auto origins = is_forward ? image.successor_origins : image.predecessor_origins;
    Memo& memo = memos_[static_cast<int>(direction)];

    using Wanted = std::pair<std::uint64_t, std::uint32_t>;
    std::vector<Wanted> wanted;
    std::vector<Node> queue;
    SparseSet seen;
    const auto arrive = [&](Node node) {
        if (node < image.size() && seen.insert(node)) {
            queue.push_back(node);
        }
    };
    arrive(start);
    std::size_t steps = 0;
    InterruptPoll poll;
    for (std::size_t next = 0; next < queue.size() && steps < most_rows; ++next, poll.tick()) {
        for (std::uint32_t entry = rows.offsets[queue[next]]; entry < rows.offsets[queue[next] + 1];
             ++entry, ++steps) {
            const bool is_known = memo.known.contains(entry);
            if (!is_known) {
                wanted.emplace_back(origins[entry], entry);
            }
            if (!is_known || memo.holds.contains(entry)) {
                arrive(rows.neighbors[entry]);
            }
        }
    }
    boost::sort::spreadsort::integer_sort(
        wanted.begin(), wanted.end(),
        [](const Wanted& row, unsigned bits) { return row.first >> bits; });
    for (const auto& [origin, entry] : wanted) {
        is_visible(parts, {origin}, memo, entry);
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
