#include "graph/read/order.hpp"

#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/interrupts.hpp"
#include "core/graph/shortest_path.hpp"
#include "core/text/text.hpp"
#include "graph/read/traversal.hpp"

namespace dag::graph {

std::vector<Leveled> order_by_level(Graph& graph, const std::optional<std::vector<Node>>& targets) {
    std::vector<Node> stack = targets ? *targets : graph.nodes();
    std::ranges::reverse(stack);

    // Depth first, upstream: a node's first visit stacks its inputs, its second takes their levels.
    constexpr std::int32_t unknown = -1;
    boost::unordered_flat_map<Node, std::int32_t> levels;
    std::vector<Leveled> order;
    InterruptPoll poll;
    while (!stack.empty()) {
        poll.tick();
        const Node node = stack.back();
        const auto [entry, is_first_visit] = levels.try_emplace(node, unknown);
        if (is_first_visit) {
            graph.for_each_neighbor(node, Direction::backward, [&](Node input) {
                if (!levels.contains(input)) {
                    stack.push_back(input);
                }
            });
            continue;
        }
        stack.pop_back();
        if (entry->second == unknown) {
            std::int32_t level = 0;
            graph.for_each_neighbor(node, Direction::backward, [&](Node input) {
                if (levels.at(input) == unknown) {
                    // Only while a constraint is deferred.
                    throw CycleError("an edge in graph " + in_quotes(graph.header().name),
                                     names_from(graph, find_path_within(graph, node, input)));
                }
                level = std::max(level, levels.at(input) + 1);
            });
            entry->second = level;
            order.push_back({node, graph.key(node), level});
        }
    }

    interruptible_sort(order, [](const Leveled& left, const Leveled& right) {
        return std::tie(left.level, left.key) < std::tie(right.level, right.key);
    });
    return order;
}

}  // namespace dag::graph
