#include "core/adjacency.hpp"

#include <algorithm>
#include <numeric>

#include "core/error.hpp"
#include "core/interrupts.hpp"

namespace dag {

Adjacency::Adjacency(Node node_count, std::span<const Edge> edges, Direction direction)
    : offsets_(std::size_t{node_count} + 1), neighbors_(edges.size()) {
    const auto from = direction == Direction::forward ? &Edge::source : &Edge::target;
    const auto to = direction == Direction::forward ? &Edge::target : &Edge::source;
    InterruptPoll poll;

    // A counting sort: each offset starts at its row's end and falls to its start.
    std::size_t ascending = 0;
    for (const Edge& edge : edges) {
        ++offsets_[edge.*from];
        ascending += edge.*to > edge.*from ? 1 : 0;
    }
    is_ascending_ = 2 * ascending > edges.size();
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    for (auto edge = edges.rbegin(); edge != edges.rend(); ++edge) {
        poll.tick();
        neighbors_[--offsets_[*edge.*from]] = *edge.*to;
    }
}

std::size_t Adjacency::degree(Node node) const {
    std::size_t count = 0;
    for_each(node, [&](Node) { ++count; });
    return count;
}

void Adjacency::add(Node node, Node neighbor) {
    patched_.reserve(node + 1);
    added_[node].push_back(neighbor);
    patched_.insert(node);
    ++patches_;
}

void Adjacency::remove(Node node, Node neighbor) {
    ++patches_;
    if (patched_.contains(node)) {
        auto& added = added_.find(node)->second;
        // From the back, because a rollback removes the newest first.
        if (const auto at = std::find(added.rbegin(), added.rend(), neighbor); at != added.rend()) {
            *at = added.back();
            added.pop_back();
            return;
        }
    }
    const std::span<const Node> entries = row(node);
    const auto at = std::find(entries.begin(), entries.end(), neighbor);
    if (at == entries.end()) {
        throw Error(sqlstate::corrupted, "the change log removes an edge that does not exist");
    }
    neighbors_[&*at - neighbors_.data()] = node;
}

void Adjacency::expand(NodeSet& reached, NodeQueue& queue, std::size_t begin,
                       std::size_t end) const {
    std::uint64_t* const words = reached.words().data();
    std::size_t size = queue.size();
    // Whether a neighbor is new cannot be predicted, so each is written and only some are counted.
    const auto append = [&](std::span<const Node> neighbors) {
        if (size + neighbors.size() > queue.size()) {
            queue.resize(std::max(size + neighbors.size(), queue.capacity()),
                         boost::container::default_init);
        }
        Node* const slots = queue.data();
        for (const Node neighbor : neighbors) {
            const std::uint64_t word = words[neighbor / 64];
            words[neighbor / 64] = word | std::uint64_t{1} << (neighbor % 64);
            slots[size] = neighbor;
            size += (word >> (neighbor % 64) & 1) ^ 1;
        }
    };
    for (std::size_t next = begin; next < end; ++next) {
        const Node node = queue[next];
        append(row(node));
        if (patched_.contains(node)) {
            append(added_.find(node)->second);
        }
    }
    queue.resize(size);
}

std::size_t Adjacency::bytes() const {
    return (offsets_.capacity() + neighbors_.capacity() + 8 * patches_) * sizeof(Node) +
           added_.bucket_count() * sizeof(decltype(added_)::value_type) + patched_.bytes();
}

}  // namespace dag
