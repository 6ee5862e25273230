// Rows that have come and gone, on their way into one graph.
#pragma once

#include <vector>

#include "core/base/limits.hpp"
#include "core/graph/node_set.hpp"
#include "core/text/dictionary.hpp"
#include "features/attach/follower.hpp"

namespace dag::attach {

// A number in a RowLog's dictionary. 0 is the empty text.
using Text = std::uint32_t;

// What a row says. One with a NULL on one side names a node, as `source`, and no edge.
struct Pair {
    Text source;
    Text target = 0;
    Text type = 0;  // 0 for the default

    bool is_edge() const { return target != 0; }

    friend bool operator==(const Pair&, const Pair&) = default;
    friend std::size_t hash_value(const Pair& pair) {
        return (std::size_t{pair.source} << 32 | pair.target) +
               std::size_t{pair.type} * 0x9E3779B97F4A7C15;
    }
};

struct RowChange {
    Pair pair;
    Text weight;  // 0 if the table has none
    std::int32_t rows;
};

class RowLog {
public:
    // Entries, by their places.
    struct Range {
        std::uint32_t begin = 0;
        std::uint32_t end = 0;

        bool empty() const { return begin == end; }
    };

    explicit RowLog(Origin origin);

    // The number of a node that is not stored yet.
    Node provisional_number(Text key) const { return first_number_ + key; }

    // `rows` is 1 or -1. Refuses a value that cannot be a key, a type or a weight.
    void add(const pg::UserTable& table, const pg::UserTable::Values& values, std::int32_t rows);
    void truncate(std::uint32_t size) noexcept;

    std::uint32_t size() const { return static_cast<std::uint32_t>(entries_.size()); }
    const RowChange& operator[](std::uint32_t place) const { return entries_[place].change; }

    // Without those that cancel out, and with those of one pair together.
    std::vector<RowChange> net(Range range) const;

    // The far ends of the edges that entries from `begin` on have added at a key, even if they have
    // gone again, until `visit` returns false. Returns whether none did.
    template <class Visit>
    bool scan_added(Text key, Direction direction, std::uint32_t begin, Visit visit) const {
        const bool is_forward = direction == Direction::forward;
        const int side = is_forward ? 0 : 1;
        std::uint32_t end = key < newest_.size() ? newest_[key][side] : 0;
        for (; end > begin; end = entries_[end - 1].previous[side]) {
            if (const Pair& pair = (*this)[end - 1].pair;
                !visit(is_forward ? pair.target : pair.source)) {
                return false;
            }
        }
        return true;
    }

    std::string_view type_of(const Pair& pair) const;

    Origin origin;
    Dictionary texts;

private:
    // For the edges out of a key and those into it: one more than an entry's place, or 0.
    using Links = std::array<std::uint32_t, 2>;

    struct Entry {
        RowChange change;
        Links previous;
    };

    Text add_key(pg::OptionalText value, const char* column);

    // Random, so that a cone stored by another transaction does not take these nodes for its own.
    Node first_number_;
    std::vector<Entry> entries_;
    std::vector<Links> newest_;  // by key
};

// Calls visit(changes) for each run of one pair.
template <class Visit>
void for_each_pair(std::span<const RowChange> net, Visit visit) {
    InterruptPoll poll;
    for (std::size_t begin = 0, end = 0; begin < net.size(); begin = end, poll.tick()) {
        while (end < net.size() && net[end].pair == net[begin].pair) {
            ++end;
        }
        visit(net.subspan(begin, end - begin));
    }
}

// The graph's own name, or that of a scope with its value in the form of a key.
std::string in_stored_form(const Follower& follower, const pg::UserTable& table,
                           std::string_view graph);

// GRAPH/VALUE, or for a row without a scope the follower's own graph. It may lie in `buffer`.
std::string_view graph_of_row(const Follower& follower, const pg::UserTable& table,
                              const pg::UserTable::Values& values, std::string& buffer);

}  // namespace dag::attach
