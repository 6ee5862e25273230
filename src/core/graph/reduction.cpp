#include "core/graph/reduction.hpp"

#include <numeric>

#include "core/base/interrupts.hpp"

namespace dag {
namespace {

// The length of the longest path that ends at each node.
std::vector<std::uint32_t> find_levels(const Topology& topology) {
    std::vector<Slot> order(topology.size());
    std::iota(order.begin(), order.end(), 0);
    interruptible_sort(
        order, [&](Slot left, Slot right) { return topology.rank(left) < topology.rank(right); });
    std::vector<std::uint32_t> levels(order.size());
    for (const Slot node : order) {
        topology.adjacency(Direction::backward).for_each(node, [&](Slot input) {
            levels[node] = std::max(levels[node], levels[input] + 1);
        });
    }
    return levels;
}

}  // namespace

// A longer path has a first edge and a last. It is looked for from the end that has fewer edges,
// and only through nodes whose levels lie between.
std::vector<Edge> find_redundant_edges(Topology& topology) {
    const Adjacency& successors = topology.adjacency(Direction::forward);
    const Adjacency& predecessors = topology.adjacency(Direction::backward);
    const std::vector<std::uint32_t> levels = find_levels(topology);
    InterruptPoll poll;
    const auto has_longer_path = [&](Slot source, Slot target) {
        const bool is_forward = successors.degree(source) < predecessors.degree(target);
        return levels[source] + 1 < levels[target] &&
               !(is_forward ? successors : predecessors)
                    .scan(is_forward ? source : target, [&](Slot via, Label) {
                        poll.tick();
                        return levels[via] <= levels[source] || levels[via] >= levels[target] ||
                               !(is_forward ? topology.reaches(via, target)
                                            : topology.reaches(source, via));
                    });
    };

    std::vector<Edge> redundant;
    for (Slot target = 0; target < topology.size(); ++target, poll.tick()) {
        predecessors.for_each(target, [&](Slot source) {
            if (has_longer_path(source, target)) {
                redundant.push_back({source, target});
            }
        });
    }
    interruptible_sort(redundant);
    redundant.erase(std::unique(redundant.begin(), redundant.end()), redundant.end());
    return redundant;
}

}  // namespace dag
