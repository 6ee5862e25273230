#include "graph/write/draft.hpp"

#include "core/graph/topological_order.hpp"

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
        ends.push_back(edge.ends);
    }
    return sort_or_find_cycle(static_cast<Node>(nodes.size()), ends, order);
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
