#include "graph/read/traversal.hpp"

#include <algorithm>
#include <map>

#include "core/base/interrupts.hpp"
#include "core/graph/shortest_path.hpp"

namespace dag::graph {
namespace {

// With no more unclean nodes than this, flooding through them beats looking up every state.
constexpr std::int32_t few_unclean = 1024;

bool can_flood(Graph& graph, Direction direction, Extent extent) {
    return graph.cached() != nullptr && !graph.links(direction).any() &&
           (extent == Extent::whole || graph.header().unclean_count <= few_unclean);
}

}  // namespace

SparseSet& Marks::add(Graph& graph) {
    sets_.resize(std::max(sets_.size(), graph.ordinal() + 1));
    sets_[graph.ordinal()].first = &graph;
    return sets_[graph.ordinal()].second;
}

void Marks::for_each_graph(FunctionRef<void(Graph&, const SparseSet&)> visit) const {
    std::vector<const std::pair<Graph*, SparseSet>*> by_id;
    for (const auto& set : sets_) {
        if (set.first != nullptr) {
            by_id.push_back(&set);
        }
    }
    std::ranges::sort(by_id, {}, [](const auto* set) { return set->first->id(); });
    for (const auto* set : by_id) {
        visit(*set->first, set->second);
    }
}

Cone Marks::to_cone() const {
    Cone cone;
    for_each_graph([&](Graph& graph, const SparseSet& nodes) { cone.append(graph.id(), nodes); });
    return cone;
}

Marks reach(Reader& reader, std::span<const NodeRef> starts, Direction direction, Extent extent) {
    Marks reached;
    std::vector<NodeRef> frontier;
    const auto leads_on = [&](NodeRef node) {
        return reached.insert(node) && (extent == Extent::whole || node.is_clean());
    };

    // No cross edge leads on from these graphs, so each is flooded once, at the end.
    std::map<Graph*, std::vector<Slot>> to_flood;
    auto last_flooded = to_flood.end();
    std::size_t steps = 0;
    InterruptPoll poll;
    const auto expand = [&](NodeRef node) {
        poll.tick();
        Graph& graph = *node.graph;
        const bool may_flood = can_flood(graph, direction, extent);
        if (may_flood && !pays_for_bitmap(graph, steps)) {
            steps += 1 + graph.degree(node.number, direction);
        }
        if (!may_flood || !pays_for_bitmap(graph, steps)) {
            reader.for_each_neighbor(node, direction, [&](NodeRef next) {
                if (leads_on(next)) {
                    frontier.push_back(next);
                }
            });
        } else if (const std::optional<Slot> slot = graph.cached()->find(node.number)) {
            if (last_flooded == to_flood.end() || last_flooded->first != &graph) {
                last_flooded = to_flood.try_emplace(&graph).first;
            }
            last_flooded->second.push_back(*slot);
        }
    };
    for (const NodeRef start : starts) {
        // The flood marks its own starts, which saves much where a hub's dependents are those.
        const bool joins_flood = last_flooded != to_flood.end() &&
                                 last_flooded->first == start.graph &&
                                 (extent == Extent::whole || start.is_clean());
        if (const auto slot =
                joins_flood ? start.graph->cached()->find(start.number) : std::nullopt) {
            last_flooded->second.push_back(*slot);
        } else if (leads_on(start)) {
            expand(start);
        }
    }
    while (!frontier.empty()) {
        const NodeRef node = frontier.back();
        frontier.pop_back();
        expand(node);
    }

    for (auto& [graph, slots] : to_flood) {
        const Topology& topology = graph->topology();
        NodeSet flooded(topology.size());
        for (const Slot slot : slots) {
            flooded.insert(slot);
        }
        topology.adjacency(direction).flood(flooded, std::move(slots));
        topology.add_numbers(flooded, reached.of(*graph));
    }
    return reached;
}

bool reaches(Reader& reader, NodeRef from, NodeRef to) {
    if (Topology* topology = from.graph == to.graph ? from.graph->cached() : nullptr) {
        if (topology->reaches(topology->find(from.number).value(),
                              topology->find(to.number).value())) {
            return true;
        }
        if (!from.graph->is_linked_both_ways()) {
            return false;
        }
    }
    return !find_path(reader, from, to).empty();
}

std::vector<NodeRef> find_path_within(Graph& graph, Node from, Node to) {
    std::vector<Node> numbers;
    if (Topology* topology = graph.cached()) {
        const Edge ends{topology->find(from).value(), topology->find(to).value()};
        if (!topology->reaches(ends.source, ends.target)) {
            return {};
        }
        const bool has_order = !topology->find_cycle();
        numbers = shortest_path(
            ends.source, ends.target, [&](Slot node, Direction direction, const auto& visit) {
                return topology->adjacency(direction).scan(node, [&](Slot far, Label) {
                    return (has_order && !(topology->may_reach(ends.source, far) &&
                                           topology->may_reach(far, ends.target))) ||
                           visit(far);
                });
            });
        for (Node& node : numbers) {
            node = topology->number(node);
        }
    } else {
        numbers = shortest_path(from, to, [&](Node node, Direction direction, const auto& visit) {
            return graph.scan_edges(node, direction,
                                    [&](Node far, std::string_view) { return visit(far); });
        });
    }
    std::vector<NodeRef> path;
    path.reserve(numbers.size());
    for (const Node number : numbers) {
        path.push_back({&graph, number});
    }
    return path;
}

std::vector<NodeRef> find_path(Reader& reader, NodeRef from, NodeRef to) {
    if (from.graph == to.graph && !from.graph->is_linked_both_ways()) {
        return find_path_within(*from.graph, from.number, to.number);
    }
    return shortest_path(from, to, [&](NodeRef node, Direction direction, const auto& visit) {
        return reader.scan_neighbors(node, direction, visit);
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

}  // namespace dag::graph
