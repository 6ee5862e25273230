#include "core/graph/cone.hpp"

#include "core/base/bytes.hpp"
#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"
#include "core/base/limits.hpp"

namespace dag {
namespace {

constexpr std::size_t block_bytes = 16;

std::uint64_t position_of(GraphId graph, Node index) {
    return static_cast<std::uint64_t>(graph) << 32 | index;
}

GraphId graph_at(std::uint64_t position) {
    return static_cast<GraphId>(position >> 32);
}

}  // namespace

void Cone::push(GraphId graph, Node index, std::uint64_t members) {
    push({position_of(graph, index), members});
}

void Cone::push(Block block) {
    if (block.members == 0) {
        return;
    }
    if (!blocks_.empty() && blocks_.back().position == block.position) {
        blocks_.back().members |= block.members;
        return;
    }
    if (blocks_.size() == max_blocks) {
        throw Error(sqlstate::past_limit, "a cone cannot hold more than " +
                                              std::to_string(max_blocks) + " blocks of 64 nodes");
    }
    blocks_.push_back(block);
}

void Cone::append(GraphId graph, const SparseSet& nodes) {
    nodes.for_each_word([&](Node first, std::uint64_t bits) { push(graph, first / 64, bits); });
}

Cone Cone::from_bytes(std::string_view bytes) {
    if (bytes.size() % block_bytes != 0) {
        throw Error(sqlstate::bad_binary, "a binary cone must be a whole number of 16-byte blocks");
    }
    Cone cone;
    cone.blocks_.reserve(std::min(bytes.size() / block_bytes, max_blocks));
    for (std::size_t at = 0; at < bytes.size(); at += block_bytes) {
        const auto graph = load_integer<GraphId>(&bytes[at]);
        const auto index = load_integer<Node>(&bytes[at + 4]);
        const Block block{position_of(graph, index), load_integer<std::uint64_t>(&bytes[at + 8])};
        if (graph <= 0 || index > limits::highest_number / 64 || block.members == 0 ||
            (at > 0 && block.position <= cone.blocks_.back().position)) {
            throw Error(sqlstate::bad_binary,
                        "block " + std::to_string(at / block_bytes) +
                            " of a binary cone is empty, out of range or out of order");
        }
        cone.push(block);
    }
    return cone;
}

std::string Cone::to_bytes() const {
    std::string bytes(blocks_.size() * block_bytes, '\0');
    char* out = bytes.data();
    for (const Block& block : blocks_) {
        store_integer(out, graph_at(block.position));
        store_integer(out + 4, static_cast<Node>(block.position));
        store_integer(out + 8, block.members);
        out += block_bytes;
    }
    return bytes;
}

std::int64_t Cone::size() const {
    std::int64_t count = 0;
    for (const Block& block : blocks_) {
        count += std::popcount(block.members);
    }
    return count;
}

bool Cone::contains(GraphId graph, Node node) const {
    const std::uint64_t position = position_of(graph, node / 64);
    const auto block = std::ranges::lower_bound(blocks_, position, {}, &Block::position);
    return block != blocks_.end() && block->position == position &&
           (block->members >> node % 64 & 1) != 0;
}

std::vector<GraphId> Cone::graphs() const {
    std::vector<GraphId> graphs;
    for (const Block& block : blocks_) {
        if (graphs.empty() || graphs.back() != graph_at(block.position)) {
            graphs.push_back(graph_at(block.position));
        }
    }
    return graphs;
}

void Cone::for_each(FunctionRef<void(GraphId, Node)> visit, std::size_t limit) const {
    InterruptPoll poll;
    for (auto block = blocks_.begin(); block != blocks_.end() && limit > 0; ++block) {
        for_each_bit(block->members, static_cast<Node>(block->position) * 64, [&](Node node) {
            poll.tick();
            if (limit > 0) {
                --limit;
                visit(graph_at(block->position), node);
            }
        });
    }
}

template <class Combine>
Cone Cone::merge(const Cone& left, const Cone& right, Combine combine) {
    Cone merged;
    auto l = left.blocks_.begin();
    auto r = right.blocks_.begin();
    while (l != left.blocks_.end() || r != right.blocks_.end()) {
        const std::uint64_t at_left = l == left.blocks_.end() ? UINT64_MAX : l->position;
        const std::uint64_t at_right = r == right.blocks_.end() ? UINT64_MAX : r->position;
        const std::uint64_t position = std::min(at_left, at_right);
        merged.push({position, combine(at_left == position ? l++->members : 0,
                                       at_right == position ? r++->members : 0)});
    }
    return merged;
}

Cone operator&(const Cone& left, const Cone& right) {
    return Cone::merge(left, right, std::bit_and<std::uint64_t>());
}

Cone operator|(const Cone& left, const Cone& right) {
    return Cone::merge(left, right, std::bit_or<std::uint64_t>());
}

Cone operator-(const Cone& left, const Cone& right) {
    return Cone::merge(left, right, [](std::uint64_t l, std::uint64_t r) { return l & ~r; });
}

}  // namespace dag
