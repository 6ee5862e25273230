// What reading and building an Image share.
#pragma once

#include <algorithm>
#include <boost/container_hash/hash.hpp>

#include "core/graph/image.hpp"

namespace dag::image_layout {

// At the start of the block, in the machine's own byte order.
struct Header {
    std::uint64_t nodes;
    std::uint64_t edges;
    std::uint64_t labels;
    std::uint64_t key_bytes;
    std::uint64_t label_bytes;
    std::uint64_t key_seed;
    std::uint64_t has_gaps;
    std::uint64_t is_ascending;
    std::uint64_t has_cycle;
    std::uint64_t origins;
    std::uint64_t note_bytes;
};

// The arrays that follow it, each aligned to 8 bytes. Without a block, only `bytes` is of use.
struct Sections {
    Sections(const Header& header, char* block) : block_(block) {
        take(numbers, header.has_gaps != 0 ? header.nodes : 0);
        take(key_ends, header.nodes + 1);
        take(key_characters, header.key_bytes);
        take(key_table, std::bit_ceil(header.nodes + header.nodes / 2 + 1));
        take(label_ends, header.labels + 1);
        take(label_characters, header.label_bytes);
        for (RowBuffers* rows : {&successors, &predecessors}) {
            take(rows->offsets, header.nodes + 1);
            take(rows->neighbors, header.edges);
            take(rows->labels, header.labels > 1 ? header.edges : 0);
        }
        take(positions, header.nodes);
        take(cone_sizes, 2 * header.nodes);
        take(successor_origins, header.origins);
        take(predecessor_origins, header.origins);
        take(note, header.note_bytes);
    }

    std::span<Node> numbers;
    std::span<std::uint64_t> key_ends;
    std::span<char> key_characters;
    // Open addressing, with linear probing. An entry is a slot plus 1, or 0.
    std::span<Slot> key_table;
    std::span<std::uint64_t> label_ends;
    std::span<char> label_characters;
    RowBuffers successors;
    RowBuffers predecessors;
    std::span<Position> positions;
    std::span<std::uint8_t> cone_sizes;
    std::span<std::uint64_t> successor_origins;
    std::span<std::uint64_t> predecessor_origins;
    std::span<char> note;
    std::size_t bytes = sizeof(Header);

private:
    template <class Element>
    void take(std::span<Element>& section, std::size_t count) {
        if (block_ != nullptr) {
            section = {reinterpret_cast<Element*>(block_ + bytes), count};
        }
        bytes += (count * sizeof(Element) + 7) / 8 * 8;
    }

    char* block_;
};

// Where the key is in the table, or else where it belongs.
inline std::size_t place_of(std::string_view key, std::span<const Slot> table, const Texts& keys,
                            std::size_t seed) {
    boost::hash_range(seed, key.data(), key.data() + key.size());
    std::size_t place = seed & (table.size() - 1);
    while (table[place] != 0 && keys[table[place] - 1] != key) {
        place = (place + 1) & (table.size() - 1);
    }
    return place;
}

inline std::optional<Slot> slot_among(std::span<const Node> ascending, Node number) {
    if (ascending.empty() || number < ascending.front() || number > ascending.back()) {
        return std::nullopt;
    }
    // The gaps bound how far the slot can be from where it would be without them.
    const std::size_t gaps = ascending.back() - ascending.front() + 1 - ascending.size();
    const std::size_t offset = number - ascending.front();
    const auto found =
        std::lower_bound(ascending.begin() + (offset - std::min(offset, gaps)),
                         ascending.begin() + std::min(offset, ascending.size() - 1), number);
    return *found == number ? std::optional<Slot>(found - ascending.begin()) : std::nullopt;
}

}  // namespace dag::image_layout
