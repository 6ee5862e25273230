#include "graph/traversal.hpp"

#include <algorithm>

#include "core/interrupts.hpp"
#include "core/shortest_path.hpp"

namespace dag::graph {
namespace {

// With no more unclean nodes than this, flooding through them beats looking up every state.
constexpr std::int32_t few_unclean = 1024;

bool can_flood(Graph& graph, Direction direction, Extent extent) {
    return graph.cached() != nullptr && !graph.links(direction).any() &&
           (extent == Extent::whole || graph.header().unclean_count <= few_unclean);
}

}  // namespace

NodeSet& Marks::add(Graph& graph) {
    sets_.resize(std::max(sets_.size(), graph.ordinal() + 1));
    sets_[graph.ordinal()] = {&graph, NodeSet(graph.header().next_number)};
    return sets_[graph.ordinal()].second;
}

void Marks::for_each_graph(FunctionRef<void(Graph&, const NodeSet&)> visit) const {
    std::vector<const std::pair<Graph*, NodeSet>*> by_id;
    for (const auto& set : sets_) {
        if (set.first != nullptr) {
            by_id.push_back(&set);
        }
    }
    std::sort(by_id.begin(), by_id.end(), [](const auto* left, const auto* right) {
        return left->first->id() < right->first->id();
    });
    for (const auto* set : by_id) {
        visit(*set->first, set->second);
    }
}

Cone Marks::to_cone() const {
    Cone cone;
    for_each_graph([&](Graph& graph, const NodeSet& nodes) { cone.append(graph.id(), nodes); });
    return cone;
}

Marks reach(Reader& reader, std::span<const NodeRef> starts, Direction direction, Extent extent) {
    Marks reached;
    std::vector<NodeRef> frontier;
    const auto arrive = [&](NodeRef node) {
        if (reached.insert(node) && (extent == Extent::whole || node.is_clean())) {
            frontier.push_back(node);
        }
    };
    std::for_each(starts.begin(), starts.end(), arrive);

    InterruptPoll poll;
    while (!frontier.empty()) {
        poll.tick();
        Graph& graph = *frontier.back().graph;
        if (can_flood(graph, direction, extent)) {
            std::vector<Node> local;
            for (; !frontier.empty() && frontier.back().graph == &graph; frontier.pop_back()) {
                local.push_back(frontier.back().number);
            }
            graph.cached()->adjacency(direction).flood(reached.of(graph), std::move(local));
        } else {
            const NodeRef node = frontier.back();
            frontier.pop_back();
            reader.for_each_neighbor(node, direction, arrive);
        }
    }
    return reached;
}

std::vector<Reached> reach_by_depth(Reader& reader, NodeRef start, Direction direction,
                                    std::int32_t max_depth, bool across) {
    Marks seen;
    seen.insert(start);
    std::vector<Reached> queue;
    queue.reserve(std::min(start.graph->header().node_count, 4096));
    queue.emplace_back(start.graph, start.number, 0);

    InterruptPoll poll;
    for (std::size_t next = 0; next < queue.size() && queue[next].depth < max_depth;) {
        // What depends only on the graph is looked up once for a run of its nodes.
        Graph* const graph = queue[next].graph;
        const bool crosses = across && graph->links(direction).any();
        NodeSet* local = &seen.of(*graph);
        for (; next < queue.size() && queue[next].graph == graph && queue[next].depth < max_depth;
             ++next) {
            poll.tick();
            const Node node = queue[next].number;
            const std::int32_t depth = queue[next].depth + 1;
            graph->for_each_neighbor(node, direction, [&queue, local, graph, depth](Node neighbor) {
                if (local->insert(neighbor)) {
                    queue.emplace_back(graph, neighbor, depth);
                }
            });
            if (!crosses) {
                continue;
            }
            for (const NodeId id : graph->links(direction).of(node)) {
                if (const NodeRef far = reader.open(id); seen.insert(far)) {
                    queue.emplace_back(far.graph, far.number, depth);
                }
                local = &seen.of(*graph);
            }
        }
    }
    return queue;
}

std::vector<NodeRef> find_path(Reader& reader, NodeRef from, NodeRef to) {
    // A path that leaves the graph helps only if a cross edge leads back.
    const bool stays = from.graph == to.graph && !to.graph->links(Direction::backward).any();
    return shortest_path(from, to, [&](NodeRef node, const auto& visit) {
        if (stays) {
            node.graph->for_each_neighbor(node.number, Direction::forward, [&](Node next) {
                visit(NodeRef{node.graph, next});
            });
        } else {
            reader.for_each_neighbor(node, Direction::forward, visit);
        }
    });
}

std::optional<std::pair<NodeRef, NodeRef>> find_cycle(Reader& reader,
                                                      std::span<const NodeRef> starts) {
    // Depth first. A node is on the current path while it is entered and not yet left.
    Marks entered;
    Marks left;
    std::vector<std::pair<NodeRef, bool>> stack;  // and whether to leave the node
    for (const NodeRef start : starts) {
        stack.emplace_back(start, false);
    }

    std::optional<std::pair<NodeRef, NodeRef>> closing;
    InterruptPoll poll;
    while (!stack.empty() && !closing) {
        poll.tick();
        const NodeRef node = stack.back().first;
        const bool is_leaving = stack.back().second;
        stack.pop_back();
        if (is_leaving) {
            left.insert(node);
        } else if (entered.insert(node)) {
            stack.emplace_back(node, true);
            reader.for_each_neighbor(node, Direction::forward, [&](NodeRef next) {
                if (!entered.contains(next)) {
                    stack.emplace_back(next, false);
                } else if (!left.contains(next)) {
                    closing = {node, next};
                }
            });
        }
    }
    return closing;
}

std::vector<std::string> cycle_through(Reader& reader, const Graph& home,
                                       std::pair<NodeRef, NodeRef> edge) {
    return names_from(home, find_path(reader, edge.second, edge.first));
}

}  // namespace dag::graph
