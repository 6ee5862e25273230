#include "graph/draft.hpp"

#include "core/shortest_path.hpp"
#include "core/topological_order.hpp"

namespace dag::graph {

std::pair<Node, bool> Draft::add_node(const NodeFields& node) {
    const auto [entry, is_new] = numbers_.try_emplace(node.key, static_cast<Node>(nodes.size()));
    if (is_new) {
        nodes.push_back(node);
    }
    return {entry->second, is_new};
}

std::optional<Node> Draft::find(std::string_view key) const {
    const auto found = numbers_.find(key);
    return found == numbers_.end() ? std::nullopt : std::optional(found->second);
}

std::vector<Node> Draft::sort() {
    std::vector<Edge> ends;
    ends.reserve(edges.size());
    for (const EdgeFields& edge : edges) {
        if (edge.ends.source == edge.ends.target) {
            return {edge.ends.source};
        }
        ends.push_back(edge.ends);
    }
    const auto count = static_cast<Node>(nodes.size());
    const Adjacency successors(count, ends, Direction::forward);
    order = sort_topologically(count, successors);
    if (order.size() == count) {
        return {};
    }
    const Edge closing = edge_on_cycle(count, Adjacency(count, ends, Direction::backward), order);
    return shortest_path(closing.target, closing.source,
                         [&](Node node, const auto& visit) { successors.for_each(node, visit); });
}

std::vector<std::string> Draft::keys_of(const std::vector<Node>& numbers) const {
    std::vector<std::string> keys;
    keys.reserve(numbers.size());
    for (const Node number : numbers) {
        keys.emplace_back(nodes[number].key);
    }
    return keys;
}

}  // namespace dag::graph
