#include "core/graph/topological_order.hpp"

#include "core/graph/shortest_path.hpp"

namespace dag {

std::vector<Node> sort_topologically(Rows successors) {
    std::vector<std::uint32_t> waiting(successors.node_count());
    for (const Node successor : successors.neighbors) {
        ++waiting[successor];
    }
    std::vector<Node> sorted;
    sorted.reserve(waiting.size());
    for (Node node = 0; node < waiting.size(); ++node) {
        if (waiting[node] == 0) {
            sorted.push_back(node);
        }
    }
    InterruptPoll poll;
    for (std::size_t next = 0; next < sorted.size(); ++next, poll.tick()) {
        for (const Node successor : successors.row(sorted[next])) {
            if (--waiting[successor] == 0) {
                sorted.push_back(successor);
            }
        }
    }
    return sorted;
}

namespace {

Edge edge_on_cycle(Rows predecessors, std::span<const Node> sorted) {
    NodeSet placed(predecessors.node_count());
    for (const Node node : sorted) {
        placed.insert(node);
    }
    // Every unplaced node has an unplaced predecessor, so walking back must come round.
    Edge edge{0, 0};
    while (placed.contains(edge.source)) {
        ++edge.source;
    }
    for (NodeSet walked(predecessors.node_count()); walked.insert(edge.source);) {
        edge.target = edge.source;
        for (const Node predecessor : predecessors.row(edge.target)) {
            if (!placed.contains(predecessor)) {
                edge.source = predecessor;
            }
        }
    }
    return edge;
}

}  // namespace

std::vector<Node> sort_or_find_cycle(Node node_count, std::span<const Edge> edges,
                                     std::vector<Node>& order) {
    for (const Edge& edge : edges) {
        if (edge.source == edge.target) {
            return {edge.source};
        }
    }
    const EdgeRows successors(node_count, edges, Direction::forward);
    order = sort_topologically(successors.rows());
    if (order.size() == node_count) {
        return {};
    }
    const EdgeRows predecessors(node_count, edges, Direction::backward);
    const Edge closing = edge_on_cycle(predecessors.rows(), order);
    return shortest_path(
        closing.target, closing.source, [&](Node node, Direction direction, const auto& visit) {
            const EdgeRows& side = direction == Direction::forward ? successors : predecessors;
            return std::ranges::all_of(side.rows().row(node), visit);
        });
}

}  // namespace dag
