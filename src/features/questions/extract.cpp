#include "features/questions/extract.hpp"

#include <numeric>

#include "core/graph/shortest_path.hpp"
#include "core/text/text.hpp"

namespace dag::questions {
namespace {

// The least number of nodes for which arrays for all the graph's nodes pay.
std::size_t good_part_of(const Topology& topology) {
    return topology.size() / 64 + 1;
}

}  // namespace

std::optional<std::vector<Slot>> find_large_cone(graph::Reader& reader, graph::Graph& graph,
                                                 Node start, Direction direction) {
    const Topology* topology = graph.cached();
    if (topology == nullptr ||
        find_levels(reader, graph, {&start, 1},
                    {.direction = direction, .enough = good_part_of(*topology)})
            .is_whole) {
        return std::nullopt;
    }
    const Slot first = topology->find(start).value();
    NodeSet cone(topology->size());
    cone.insert(first);
    topology->adjacency(direction).flood(cone, {first});
    std::vector<Slot> slots;
    cone.for_each([&](Slot slot) { slots.push_back(slot); });
    return slots;
}

std::optional<EdgeWeights> weights_in_label(std::string_view label) {
    const std::string_view text = graph::weight_in_label(label);
    if (text.find(graph::bad_weight) != text.npos) {
        return std::nullopt;
    }
    const std::vector<Decimal> all = graph::parse_weights(text.empty() ? "1" : text);
    return EdgeWeights{std::accumulate(all.begin(), all.end(), Decimal()), std::ranges::max(all)};
}

Extract::Extract(graph::Graph& graph, const graph::Levels& levels, const graph::LevelSearch& search)
    : graph_(graph), numbers_(levels.numbers()) {
    read_edges(search.direction, search.types);
}

Extract::Extract(graph::Reader& reader, graph::Graph& graph, Node start, Direction direction)
    : graph_(graph) {
    if (auto slots = find_large_cone(reader, graph, start, direction)) {
        numbers_ = std::move(*slots);
        for (Node& node : numbers_) {
            node = graph.cached()->number(node);
        }
    } else {
        numbers_ = find_levels(reader, graph, {&start, 1}, {direction}).numbers();
    }
    read_edges(direction, {});
}

Extract::Extract(graph::Graph& graph) : graph_(graph), numbers_(graph.nodes()) {
    read_edges(Direction::forward, {});
}

std::optional<Node> Extract::find(Node number) const {
    const auto found = std::ranges::find(numbers_, number);
    return found == numbers_.end() ? std::nullopt : std::optional<Node>(found - numbers_.begin());
}

Label Extract::label_for(std::string_view text) {
    auto known = label_ids_.find(text);
    if (known == label_ids_.end()) {
        known = label_ids_.emplace(text, labels_.size()).first;
        labels_.push_back({std::string(text)});
    }
    return known->second;
}

void Extract::read_edges(Direction direction, const graph::EdgeTypes& types) {
    if (const Topology* topology = graph_.cached();
        topology != nullptr && size() >= good_part_of(*topology)) {
        read_cached_edges(*topology, direction, types);
    } else {
        boost::unordered_flat_map<Node, Node> places(size());
        for (Node place = 0; place < size(); ++place) {
            places.emplace(numbers_[place], place);
        }
        InterruptPoll poll;
        for (Node near = 0; near < size(); ++near, poll.tick()) {
            graph_.for_each_edge(numbers_[near], direction,
                                 [&](Node number, std::string_view label) {
                                     if (const auto far = places.find(number);
                                         far != places.end() && types.include(label)) {
                                         edges.push_back({near, far->second});
                                         label_of_.push_back(label_for(label));
                                     }
                                 });
        }
    }
    if (direction == Direction::backward) {
        for (Edge& edge : edges) {
            std::swap(edge.source, edge.target);
        }
    }
}

void Extract::read_cached_edges(const Topology& topology, Direction direction,
                                const graph::EdgeTypes& types) {
    constexpr std::uint32_t none = UINT32_MAX;
    const Adjacency& adjacency = topology.adjacency(direction);
    std::vector<Node> places(topology.size(), none);
    std::size_t entries = 0;
    for (const Node number : numbers_) {
        places[topology.find(number).value()] = 0;
    }
    // In the order of slots, which is usually topological, later passes read memory in sequence.
    for (Slot slot = 0, place = 0; slot < topology.size(); ++slot) {
        if (places[slot] != none) {
            numbers_[place] = topology.number(slot);
            places[slot] = place++;
            entries += adjacency.degree(slot);
        }
    }
    edges.reserve(entries);
    label_of_.reserve(entries);
    std::vector<Label> own_labels(topology.label_count(), none);
    auto follows = types.in(topology);
    InterruptPoll poll;
    for (Slot near = 0; near < topology.size(); ++near, poll.tick()) {
        if (places[near] == none) {
            continue;
        }
        adjacency.scan(near, [&](Slot far, Label label) {
            if (places[far] != none && follows(label)) {
                if (own_labels[label] == none) {
                    own_labels[label] = label_for(topology.label(label));
                }
                edges.push_back({places[near], places[far]});
                label_of_.push_back(own_labels[label]);
            }
            return true;
        });
    }
}

Dag Extract::to_dag(Direction direction) const {
    std::vector<Edge> reversed;
    if (direction == Direction::backward) {
        reversed.reserve(edges.size());
        for (const Edge& edge : edges) {
            reversed.push_back({edge.target, edge.source});
        }
    }
    Dag dag(size(), direction == Direction::forward ? edges : reversed);
    if (!dag.cycle.empty()) {
        std::vector<std::string> keys;
        keys.reserve(dag.cycle.size());
        for (const Node node : dag.cycle) {
            keys.emplace_back(key(node));
        }
        if (direction == Direction::backward) {
            std::ranges::reverse(keys);
        }
        throw CycleError("an edge in graph " + in_quotes(graph_.header().name), keys);
    }
    return dag;
}

const EdgeWeights& Extract::parse_weights(std::size_t edge) {
    KnownLabel& label = labels_[label_of_[edge]];
    label.weights = weights_in_label(label.text);
    if (!label.weights) {
        throw Error(sqlstate::bad_argument,
                    "the weight of the edge from " + in_quotes(key(edges[edge].source)) + " to " +
                        in_quotes(key(edges[edge].target)) + " is not a number");
    }
    return *label.weights;
}

}  // namespace dag::questions
