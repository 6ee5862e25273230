// A graph's structure in one block of memory. It has no pointers and never changes, so processes
// can share it. Slots are in the order of the nodes' numbers.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/graph/rows.hpp"
#include "core/text/text_map.hpp"

namespace dag {

// Texts end to end, by index.
struct Texts {
    std::size_t size() const { return ends.size() - 1; }
    std::string_view operator[](std::size_t index) const {
        return {characters.data() + ends[index], characters.data() + ends[index + 1]};
    }

    std::span<const std::uint64_t> ends;  // after a leading 0
    std::span<const char> characters;
};

// Where a node stands in the reverse postorder of a depth-first search, which is topological.
struct Position {
    std::uint32_t rank;
    // It reaches all nodes with ranks from its own to this one: they are its subtree in that
    // search.
    std::uint32_t last_in_subtree;
    // It reaches none beyond this one.
    std::uint32_t furthest;
};

class Image {
public:
    // Changes with the layout, and with the hash function for keys.
    static const std::uint32_t format;

    // No image of a graph of that size is smaller.
    static std::size_t least_bytes(std::size_t node_count, std::size_t edge_count) {
        return node_count * (sizeof(std::uint64_t) + sizeof(Position)) +
               edge_count * 2 * sizeof(Slot);
    }

    // `owner` keeps the bytes, which ImageBuilder made, alive and aligned.
    Image(std::span<const char> bytes, std::shared_ptr<const void> owner);

    Slot size() const { return static_cast<Slot>(positions.size()); }
    Node number(Slot slot) const { return numbers_.empty() ? slot : numbers_[slot]; }
    bool is_own_slot(Node node) const { return node < size() && number(node) == node; }
    std::optional<Slot> find(Node number) const;
    std::optional<Slot> find(std::string_view key) const;
    // About how many nodes it reaches; see cone_sizes.hpp.
    double estimate_cone(Slot slot, Direction direction) const;
    std::span<const char> bytes() const { return bytes_; }

    Texts keys;
    Texts labels;
    Rows successors;
    Rows predecessors;
    std::span<const Position> positions;
    // Only of an index's image: for each entry of the rows, the table's row that it stands for.
    std::span<const std::uint64_t> successor_origins;
    std::span<const std::uint64_t> predecessor_origins;
    // Whatever else its maker has put in, aligned to 8 bytes.
    std::span<const char> note;
    // Most edges lead to a higher slot.
    bool is_ascending = false;
    // Then the ranks are no order, and `furthest` means nothing.
    bool has_cycle = false;

private:
    std::span<const char> bytes_;
    std::shared_ptr<const void> owner_;
    std::span<const Node> numbers_;             // empty if each is its slot
    std::span<const std::uint8_t> cone_sizes_;  // all forward, then all backward
    std::span<const Slot> key_table_;
    std::uint64_t key_seed_;
};

class ImageBuilder {
public:
    // In ascending order, and before any edge.
    void add_node(Node number, std::string_view key);
    // By numbers. Returns false, and adds nothing, unless both ends are nodes.
    bool add_edge(Edge ends, std::string_view label);
    // By slots. Either all edges come this way or none.
    void add_edge(Edge ends, Label label, std::uint64_t origin);
    Label intern(std::string_view label);
    void set_note(std::string note) { note_ = std::move(note); }

    std::size_t node_count() const { return numbers_.size(); }
    std::size_t edge_count() const { return edges_.size(); }
    // The seed keeps chosen keys from colliding.
    Image finish(std::uint64_t seed) const;

private:
    struct TextList {
        void push_back(std::string_view text);
        Texts view() const { return {ends, characters}; }

        std::vector<std::uint64_t> ends{0};
        std::string characters;
    };

    std::vector<Node> numbers_;
    TextList keys_;
    std::vector<Edge> edges_;  // by slots
    std::vector<Label> edge_labels_;
    TextList labels_;
    TextMap<Label> label_ids_;
    std::vector<std::uint64_t> origins_;
    std::string note_;
};

// Returns whether the search met a cycle.
bool find_positions(Rows successors, Rows predecessors, std::span<Position> positions);

}  // namespace dag
