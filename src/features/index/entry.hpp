// The index's entries. A row with both ends has two, one for each direction, so that the edges of a
// node are found together from either side. A row with one end has one, forward, without a far key.
//
//     scope, direction, near key, row address | far key, [near key], attributes
//
// The tree is ordered by the part before the bar, where a digest stands for a long scope or key.
// The long near key then follows in full. Attributes are the period, if the index has one, and the
// label of graph/store/labels.hpp.
#pragma once

#include <optional>
#include <string>

#include "core/index/key_code.hpp"
#include "pg/index/heap.hpp"

namespace dag::index {

inline constexpr std::size_t address_bytes = 6;
inline constexpr std::size_t max_sort_key_bytes = 2 * key_code::max_short_bytes + 1 + address_bytes;

// It refers to its bytes and does not own them. Keys are codes.
struct Entry {
    // Nothing if the bytes are damaged.
    static std::optional<Entry> parse(std::string_view bytes);

    // What all entries of one node and direction start with.
    std::string_view prefix() const { return bytes.substr(0, prefix_bytes); }
    std::string_view sort_key() const { return bytes.substr(0, prefix_bytes + address_bytes); }

    bool is_edge() const { return far != key_code::none; }
    std::string_view source() const { return direction == Direction::forward ? near : far; }
    std::string_view target() const { return direction == Direction::forward ? far : near; }

    std::string_view bytes;
    std::string_view scope;
    std::string_view near;
    std::string_view far;
    std::string_view attributes;
    pg::RowAddress row;
    std::uint32_t prefix_bytes;
    Direction direction;
};

// The code of a text, or its digest if that would be long.
std::string short_code(std::string_view text);

std::string prefix_of(std::string_view scope, Direction direction);
std::string prefix_of(std::string_view scope, Direction direction, std::string_view key);

void make_entry(std::string& entry, std::string_view scope, Direction direction,
                std::string_view near, pg::RowAddress row, std::string_view far,
                std::string_view attributes);

void append_period(std::string& attributes, Period period);
// Takes it off the front. Damaged bytes give an empty one.
Period take_period(std::string_view& attributes);

}  // namespace dag::index
