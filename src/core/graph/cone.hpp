// A storable set of nodes, from any number of graphs.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/function_ref.hpp"
#include "core/graph/sparse_set.hpp"

namespace dag {

// A sorted list of non-empty blocks of 64 consecutive nodes. A set has only one such form, so
// equal cones have equal bytes.
class Cone {
public:
    // 64 MB in memory.
    static constexpr std::size_t max_blocks = 4'000'000;

    // Graphs and nodes must be added in ascending order.
    void append(GraphId graph, Node node) { push(graph, node / 64, std::uint64_t{1} << node % 64); }
    void append(GraphId graph, const SparseSet& nodes);

    // Stored and binary form: for each block the graph (32 bits), the block's index (32) and its
    // members (64), little-endian.
    static Cone from_bytes(std::string_view bytes);
    std::string to_bytes() const;

    // Text form: for each graph its id and its node numbers, as in {3:0-5,9;7:2}.
    static Cone parse(std::string_view text);
    std::string to_text() const;

    std::int64_t size() const;
    bool contains(GraphId graph, Node node) const;
    bool empty() const { return blocks_.empty(); }
    std::vector<GraphId> graphs() const;
    // In order, and only the first `limit`.
    void for_each(FunctionRef<void(GraphId, Node)> visit, std::size_t limit = SIZE_MAX) const;

    friend Cone operator&(const Cone& left, const Cone& right);
    friend Cone operator|(const Cone& left, const Cone& right);
    friend Cone operator-(const Cone& left, const Cone& right);

private:
    struct Block {
        std::uint64_t position;  // the graph above the block's index
        std::uint64_t members;
    };

    void push(GraphId graph, Node index, std::uint64_t members);
    void push(Block block);
    void push_range(GraphId graph, Node first, Node last);
    template <class Combine>
    static Cone merge(const Cone& left, const Cone& right, Combine combine);

    std::vector<Block> blocks_;
};

}  // namespace dag
