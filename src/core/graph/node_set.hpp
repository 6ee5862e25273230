// Node numbers, and a dense set of them.
#pragma once

#include <bit>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace dag {

// A node's number within its graph.
using Node = std::uint32_t;
// A node's place in a Topology. Unlike numbers, slots have no gaps where nodes were removed.
using Slot = std::uint32_t;
// Stands for one of a Topology's distinct edge labels.
using Label = std::uint32_t;
using GraphId = std::int32_t;

// The target depends on the source.
struct Edge {
    Node source;
    Node target;
    friend auto operator<=>(const Edge&, const Edge&) = default;
};

enum class Direction { forward, backward };

inline Direction opposite(Direction direction) {
    return direction == Direction::forward ? Direction::backward : Direction::forward;
}

// Calls visit(first + i) for each bit i that is set, lowest first.
template <class Visit>
void for_each_bit(std::uint64_t bits, Node first, Visit visit) {
    for (; bits != 0; bits &= bits - 1) {
        visit(first + static_cast<Node>(std::countr_zero(bits)));
    }
}

class NodeSet {
public:
    NodeSet() = default;
    explicit NodeSet(Node capacity) { reserve(capacity); }

    // Makes room for the nodes below `capacity`; insert() and erase() need it.
    void reserve(Node capacity) {
        if (const std::size_t needed = (std::size_t{capacity} + 63) / 64; needed > words_.size()) {
            words_.resize(needed);
        }
    }

    bool contains(Node node) const {
        return node / 64 < words_.size() && (words_[node / 64] & bit(node)) != 0;
    }

    // Returns whether the node is new.
    bool insert(Node node) {
        std::uint64_t& word = words_[node / 64];
        if ((word & bit(node)) != 0) {
            return false;
        }
        word |= bit(node);
        return true;
    }

    void erase(Node node) { words_[node / 64] &= ~bit(node); }

    template <class Visit>
    void for_each(Visit visit) const {
        for (Node word = 0; word < words_.size(); ++word) {
            for_each_bit(words_[word], word * 64, visit);
        }
    }

    std::span<const std::uint64_t> words() const { return words_; }
    std::span<std::uint64_t> words() { return words_; }
    std::size_t bytes() const { return words_.capacity() * sizeof(std::uint64_t); }

private:
    static std::uint64_t bit(Node node) { return std::uint64_t{1} << (node % 64); }

    std::vector<std::uint64_t> words_;
};

}  // namespace dag
