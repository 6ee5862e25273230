#include "features/index/check.hpp"

#include "core/graph/sparse_set.hpp"
#include "features/index/region.hpp"

namespace dag::index {
namespace {

// Each of a few edges can have its cheap side in another direction. Many share what they reach.
constexpr std::size_t most_checked_alone = 16;
// A first search takes so many entries on trust. Dead rows can only add paths, so if it finds
// nothing, the table need not be read at all.
constexpr std::size_t cost_on_trust = 64;

std::optional<Doubt> find_latest(pg::Heap& table, const Cursor::Found& found) {
    return found.is_all_visible ? Doubt() : table.find_latest(found.row);
}

// Adds to a region all that can be reached from its suspects in one direction, a leaf at a time.
class Closure {
public:
    Closure(Parts& parts, Region& region, Direction direction, std::size_t trusted_cost)
        : parts_(parts), region_(region), direction_(direction), trusted_cost_(trusted_cost) {
        for (const Edge edge : region.edges().edges) {
            arrive(edge);
        }
        if (const std::vector<Period>& periods = region.edges().periods; !periods.empty()) {
            window_ = {std::ranges::min(periods, {}, &Period::lower).lower,
                       std::ranges::max(periods, {}, &Period::upper).upper};
        }
    }

    bool is_complete() const { return next_ == queue_.size() * parts_.size(); }
    std::size_t cost() const { return cost_; }

    void step() {
        const std::size_t part = next_ % parts_.size();
        const bool is_trusted = cost_ < trusted_cost_;
        pg::Heap& table = parts_.table(part);
        if (!cursor_) {
            cursor_ = Cursor::of_node(parts_.file(part), is_trusted ? nullptr : &table,
                                      region_.prefix_of(queue_[next_ / parts_.size()], direction_));
        }
        cursor_->advance();
        cost_ += 2 + cursor_->found().size();
        for (const Cursor::Found& found : cursor_->found()) {
            std::string_view attributes = found.attributes;
            if (!found.is_edge() || (window_ && (*window_ & take_period(attributes)).is_empty())) {
                continue;
            }
            if (const std::optional<Doubt> doubt =
                    is_trusted ? Doubt() : find_latest(table, found)) {
                arrive(region_.add(found, *doubt));
            }
        }
        if (cursor_->is_at_end()) {
            cursor_.reset();
            ++next_;
        }
    }

private:
    void arrive(Edge edge) {
        if (const Node far = direction_ == Direction::forward ? edge.target : edge.source;
            seen_.insert(far)) {
            queue_.push_back(far);
        }
    }

    Parts& parts_;
    Region& region_;
    Direction direction_;
    std::size_t trusted_cost_;
    std::optional<Period> window_;
    std::vector<Node> queue_;
    SparseSet seen_;
    // Counts the pairs of a node and a part that are done.
    std::size_t next_ = 0;
    std::optional<Cursor> cursor_;
    std::size_t cost_ = 0;
};

// A cycle through an edge lies wholly below it and wholly above it, so the smaller side will do. A
// long path needs both.
void gather(Parts& parts, Region& region, bool needs_both_sides, std::size_t trusted_cost) {
    Closure below(parts, region, Direction::forward, trusted_cost);
    Closure above(parts, region, Direction::backward, trusted_cost);
    while (!below.is_complete() && !above.is_complete()) {
        (below.cost() <= above.cost() ? below : above).step();
    }
    for (Closure* side : {&below, &above}) {
        while (needs_both_sides && !side->is_complete()) {
            side->step();
        }
    }
}

// Whether a committed row, or one of this transaction, makes that edge now.
bool is_certain(Parts& parts, const Entry& edge, Direction direction) {
    const std::string prefix = prefix_of(
        edge.scope, direction, direction == Direction::forward ? edge.source() : edge.target());
    for (std::size_t part = 0; part < parts.size(); ++part) {
        pg::Heap& table = parts.table(part);
        if (!Cursor::of_node(parts.file(part), &table, prefix)
                 .scan([&](const Cursor::Found& found) {
                     const bool is_same = found.source() == edge.source() &&
                                          found.target() == edge.target() &&
                                          found.attributes == edge.attributes;
                     const std::optional<Doubt> doubt =
                         is_same ? find_latest(table, found) : std::nullopt;
                     return !doubt || doubt->transaction != 0;
                 })) {
            return true;
        }
    }
    return false;
}

// Where several wait for each other, the two oldest thus choose each other, and one of them gives
// way.
std::uint32_t oldest_in_doubt(const EdgeSet& set, const Violation& violation) {
    std::uint32_t oldest = 0;
    for (const std::uint32_t edge : violation.walk) {
        if (const std::uint32_t other = set.doubts[edge].transaction;
            other != 0 && (oldest == 0 || pg::is_older(other, oldest))) {
            oldest = other;
        }
    }
    return oldest;
}

void check_together(const pg::IndexDefinition& index, const Parts::Definitions& definitions,
                    std::vector<Entry> suspects) {
    for (std::size_t trusted_cost = cost_on_trust; !suspects.empty(); trusted_cost = 0) {
        std::optional<Parts> parts(std::in_place, definitions);
        Region region(index);
        for (const Entry& suspect : suspects) {
            region.add(suspect);
        }
        region.suspect_those_added();
        gather(*parts, region, index.max_depth.has_value(), trusted_cost);
        const std::optional<Violation> found = region.find_violation();
        if (!found) {
            return;
        }
        if (trusted_cost > 0) {
            continue;
        }

        // The search did not see all rows at one moment, and took the suspects on trust.
        const auto is_gone = [&](const Entry& edge) {
            return !is_certain(*parts, edge, Direction::backward);
        };
        if (std::ranges::any_of(found->walk, [&](std::uint32_t place) {
                const Entry edge = region.entry(place);
                return place < suspects.size() ? is_gone(edge)
                                               : region.edges().doubts[place].transaction == 0 &&
                                                     !is_certain(*parts, edge, edge.direction);
            })) {
            std::erase_if(suspects, is_gone);
            continue;
        }
        // A vacuum would have to pass over the pages that they have pinned.
        parts.reset();
        const std::uint32_t other = oldest_in_doubt(region.edges(), *found);
        if (other == 0 || !pg::wait_for(other)) {
            throw region.refusal(*found, Culprit::new_row);
        }
    }
}

}  // namespace

void check_new_edges(const pg::IndexDefinition& index, std::vector<Entry> entries) {
    const Parts::Definitions parts = index.lock_parts();
    if (entries.size() > most_checked_alone) {
        check_together(index, parts, std::move(entries));
        return;
    }
    for (const Entry& entry : entries) {
        check_together(index, parts, {entry});
    }
}

void check_all_edges(const pg::IndexDefinition& index) {
    index.lock_out_writers();
    const Parts::Definitions definitions = index.lock_parts();
    Parts parts(definitions);
    Region region(index);
    region.add_all(parts, [&](std::size_t part, const Cursor::Found& found) {
        return find_latest(parts.table(part), found).has_value();
    });
    if (const std::optional<Violation> found = region.find_violation()) {
        throw region.refusal(*found, Culprit::old_rows);
    }
}

}  // namespace dag::index
