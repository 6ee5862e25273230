#include "core/graph/components.hpp"

#include <algorithm>

#include "core/base/interrupts.hpp"
#include "core/graph/rows.hpp"

namespace dag {
namespace {

constexpr Node none = UINT32_MAX;

}  // namespace

// Tarjan's algorithm.
std::vector<std::vector<Node>> find_cyclic_components(Node node_count,
                                                      std::span<const Edge> edges) {
    const EdgeRows owner(node_count, edges, Direction::forward);
    const Rows successors = owner.rows();
    struct Frame {
        Node node;
        std::uint32_t next_entry;
        Node lowest;  // place on `open` that it reaches
    };
    std::vector<Frame> path;
    std::vector<Node> open;                     // entered, and in no component yet
    std::vector<Node> place(node_count, none);  // on `open`
    NodeSet entered(node_count);
    const auto enter = [&](Node node) {
        place[node] = static_cast<Node>(open.size());
        open.push_back(node);
        path.push_back({node, successors.offsets[node], place[node]});
    };

    std::vector<std::vector<Node>> components;
    InterruptPoll poll;
    for (Node start = 0; start < node_count; ++start) {
        if (entered.insert(start)) {
            enter(start);
        }
        for (; !path.empty(); poll.tick()) {
            if (Frame& top = path.back(); top.next_entry < successors.offsets[top.node + 1]) {
                if (const Node next = successors.neighbors[top.next_entry++];
                    entered.insert(next)) {
                    enter(next);
                } else {
                    top.lowest = std::min(top.lowest, place[next]);
                }
                continue;
            }
            const Frame done = path.back();
            path.pop_back();
            if (done.lowest < place[done.node]) {
                path.back().lowest = std::min(path.back().lowest, done.lowest);
                continue;
            }
            const std::span<const Node> members = std::span(open).subspan(done.lowest);
            if (members.size() > 1 ||
                std::ranges::count(successors.row(done.node), done.node) > 0) {
                components.emplace_back(members.begin(), members.end());
            }
            for (const Node member : members) {
                place[member] = none;
            }
            open.resize(done.lowest);
        }
    }
    return components;
}

std::vector<std::vector<Node>> find_example_cycles(
    Node node_count, std::span<const Edge> edges,
    const std::vector<std::vector<Node>>& components) {
    const EdgeRows owner(node_count, edges, Direction::forward);
    const Rows successors = owner.rows();
    NodeSet unvisited(node_count);
    std::vector<Node> came_from(node_count, none);
    std::vector<std::vector<Node>> cycles;
    InterruptPoll poll;
    for (const std::vector<Node>& members : components) {
        for (const Node member : members) {
            unvisited.insert(member);
        }
        // Breadth first, until the start is reached again.
        const Node start = members.front();
        std::vector<Node> queue{start};
        for (std::size_t next = 0; unvisited.contains(start); ++next, poll.tick()) {
            for (const Node far : successors.row(queue[next])) {
                if (unvisited.contains(far)) {
                    unvisited.erase(far);
                    came_from[far] = queue[next];
                    queue.push_back(far);
                }
            }
        }
        std::vector<Node>& cycle = cycles.emplace_back(1, came_from[start]);
        while (cycle.back() != start) {
            cycle.push_back(came_from[cycle.back()]);
        }
        std::ranges::reverse(cycle);
        for (const Node member : members) {
            unvisited.erase(member);
        }
    }
    return cycles;
}

}  // namespace dag
