// A small cone is counted. For a larger one, the image has an estimate. Where it has none, or a
// limit on the depth makes that only a bound, the count goes on to a ninth of the bound, and if
// that is not all, the geometric mean of the two is within a factor of three.
#include "features/questions/estimates.hpp"

#include <cmath>

#include "graph/read/levels.hpp"

namespace dag::questions {
namespace {

using graph::Graph;

constexpr std::size_t most_counted = 64;
constexpr std::size_t most_keys_looked_at = 32;

// As if each node had the graph's mean number of edges.
double guess_cone(const graph::Header& header, std::optional<std::int32_t> max_depth) {
    // Most cones are small, and a plan for few rows costs no more than its answer does.
    const double unbounded = header.node_count == 0 ? 30 : 2 * std::log2(header.node_count + 1);
    if (!max_depth) {
        return unbounded;
    }
    const double degree = std::max(1.5, double(header.edge_count) / std::max(header.node_count, 1));
    return std::min(unbounded,
                    degree * (std::pow(degree, std::min(*max_depth, 64)) - 1) / (degree - 1));
}

double count_nodes(Graph& graph) {
    return graph.source() != nullptr ? graph.source()->estimate_nodes() : graph.header().node_count;
}

std::optional<double> estimate_from_image(Graph& graph, Node node, Direction direction) {
    if (graph.source() != nullptr) {
        return graph.source()->estimate_cone(node, direction);
    }
    const Topology* const topology = graph.cached();
    const std::optional<Slot> slot =
        topology != nullptr ? topology->image().find(node) : std::nullopt;
    return slot ? std::optional(topology->image().estimate_cone(*slot, direction)) : std::nullopt;
}

double estimate_cone(graph::Reader& reader, Graph& graph, Node start, const pg::PlannedCall& call,
                     Direction direction) {
    graph::LevelSearch search{
        .direction = direction,
        .max_depth = call.max_depth.value_or(INT32_MAX),
        .across = call.function.ends_with("_cone"),
        .types = call.types ? graph::EdgeTypes(*call.types) : graph::EdgeTypes(),
        .enough = most_counted};
    graph::Levels levels = find_levels(reader, graph, {&start, 1}, search);
    if (levels.is_whole) {
        return static_cast<double>(levels.size());
    }
    const double all = std::max<double>(count_nodes(graph) - 1, most_counted);
    std::optional<double> whole = estimate_from_image(graph, start, direction);
    // Edges have been added since the image was made.
    if (whole < most_counted / 2.0) {
        whole.reset();
    }
    const double bound = std::min(whole.value_or(all), all);
    if (whole && !call.max_depth && !call.types) {
        return std::max<double>(bound, most_counted);
    }
    if (call.is_decisive && bound / 9 > most_counted) {
        search.enough = static_cast<std::size_t>(bound / 9);
        levels = find_levels(reader, graph, {&start, 1}, search);
    }
    const auto counted = static_cast<double>(levels.size());
    return levels.is_whole ? counted : std::sqrt(counted * std::max(counted, bound));
}

double estimate_cones(graph::Reader& reader, Graph& graph, const pg::PlannedCall& call,
                      Direction direction) {
    // Without an image, a stored graph's rows would be read twice.
    const bool is_dear =
        !call.is_decisive && graph.source() == nullptr && graph.cached() == nullptr;
    if (call.keys.empty() || is_dear) {
        return guess_cone(graph.header(), call.max_depth);
    }
    const std::size_t stride = 1 + call.keys.size() / most_keys_looked_at;
    double sum = 0;
    for (std::size_t place = 0; place < call.keys.size(); place += stride) {
        const std::optional<Node> start = graph.find(call.keys[place]);
        // A key that is unknown now may not be when a prepared statement runs.
        sum += static_cast<double>(stride) *
               (start ? estimate_cone(reader, graph, *start, call, direction)
                      : guess_cone(graph.header(), call.max_depth));
    }
    return call.keys.size() > 1 ? std::min(sum, count_nodes(graph)) : sum;
}

}  // namespace

std::optional<pg::Estimate> estimate(const pg::PlannedCall& call) {
    graph::Reader reader;
    Graph* const graph = reader.find_any(call.graph);
    if (graph == nullptr) {
        return std::nullopt;
    }
    const std::string_view name = call.function;
    if (name == "tree" && call.keys.empty()) {
        return pg::Estimate{count_nodes(*graph), 0};
    }
    const bool is_backward = name == "backward_cone" || name.starts_with("ancestors");
    if (is_backward || name == "forward_cone" || name.starts_with("descendants") ||
        name == "roll_up" || name == "tree") {
        const double rows = estimate_cones(reader, *graph, call,
                                           is_backward ? Direction::backward : Direction::forward);
        return pg::Estimate{rows, static_cast<double>(graph->header().node_count)};
    }
    const double nodes = count_nodes(*graph);
    return pg::Estimate{name == "topological_order" ? nodes : nodes / 4, nodes};
}

}  // namespace dag::questions
