// Reachability over an Adjacency, when neither order nor distance is wanted.
#include "core/base/bytes.hpp"
#include "core/base/interrupts.hpp"
#include "core/graph/adjacency.hpp"

namespace dag {
namespace {

// 64 bytes, each 0 or 1, as the bits of a word.
std::uint64_t gather(const char* bytes) {
    std::uint64_t word = 0;
    for (std::size_t eighth = 0; eighth < 8; ++eighth) {
        const auto eight = load_integer<std::uint64_t>(bytes + 8 * eighth);
        word |= (eight * 0x0102040810204080 >> 56) << (8 * eighth);
    }
    return word;
}

}  // namespace

void Adjacency::flood(NodeSet& reached, std::vector<Slot> frontier) const {
    // A sweep costs a pass over all nodes, which a frontier of this size has earned.
    std::size_t sweep_at = is_ascending_ ? 64 + reached.words().size() / 4 : SIZE_MAX;
    InterruptPoll poll;
    while (!frontier.empty()) {
        poll.tick();
        const Slot node = frontier.back();
        if (frontier.size() + row(node).size() >= sweep_at) {
            frontier = sweep(reached, frontier);
            sweep_at = SIZE_MAX;
            continue;
        }
        frontier.pop_back();
        for_each(node, [&](Slot neighbor) {
            if (reached.insert(neighbor)) {
                frontier.push_back(neighbor);
            }
        });
    }
}

// Nodes are first numbered in topological order, so most edges lead to a higher slot and one
// ascending pass reaches nearly everything. The rows of consecutive nodes are adjacent: a run of
// reached nodes is one loop of plain stores, with no branch that depends on what is reached.
// Returns the nodes that were found behind the pass and still have to be expanded.
std::vector<Slot> Adjacency::sweep(NodeSet& reached, const std::vector<Slot>& frontier) const {
    const std::span<std::uint64_t> words = reached.words();
    std::vector<char> storage(words.size() * 64);
    char* const found = storage.data();
    for (const Slot node : frontier) {
        found[node] = 1;
    }

    std::vector<Slot> behind;
    const auto row_count = rows_.node_count();
    InterruptPoll poll;
    for (Slot word = 0; word < words.size(); ++word) {
        const Slot first = word * 64;
        const auto arrive = [&reached, &behind, found, first](Slot neighbor) {
            found[neighbor] = 1;
            if (neighbor < first && reached.insert(neighbor)) [[unlikely]] {
                behind.push_back(neighbor);
            }
        };
        const std::uint64_t patched = word < patched_.words().size() ? patched_.words()[word] : 0;

        std::uint64_t done = 0;
        while (std::uint64_t pending = gather(found + first) & ~done) {
            poll.tick();
            done |= pending;
            for_each_bit(pending & patched, first, [&](Slot node) { for_each(node, arrive); });
            pending &= ~patched;
            while (pending != 0) {
                const int start = std::countr_zero(pending);
                const int length = std::countr_one(pending >> start);
                const Slot* entry =
                    rows_.neighbors.data() + rows_.offsets[std::min(first + start, row_count)];
                const Slot* const end = rows_.neighbors.data() +
                                        rows_.offsets[std::min(first + start + length, row_count)];
                for (; entry != end; ++entry) {
                    arrive(*entry);
                }
                pending &= pending + (std::uint64_t{1} << start);
            }
        }
        words[word] |= done;
    }
    return behind;
}

}  // namespace dag
