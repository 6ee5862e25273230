// How many rows the planner should expect of a function.
#include "pg/planner/estimates.hpp"

#include <cmath>

#include "graph/read/levels.hpp"

namespace dag::graph {
namespace {

// A cone up to this size is counted.
constexpr std::size_t max_counted = 200;

// As if each node had the graph's mean number of edges.
double guess_cone(const Header& header, std::optional<std::int32_t> max_depth, double unbounded) {
    if (!max_depth) {
        return unbounded;
    }
    const double degree = std::max(1.5, double(header.edge_count) / std::max(header.node_count, 1));
    return std::min(unbounded,
                    degree * (std::pow(degree, std::min(*max_depth, 64)) - 1) / (degree - 1));
}

double estimate_cone(Reader& reader, Graph& graph, const pg::PlannedCall& call,
                     Direction direction) {
    const double nodes = graph.header().node_count;
    const std::optional<Node> start = call.key ? graph.find(*call.key) : std::nullopt;
    if (!start) {
        // Most cones are small, and a plan for few rows costs no more than its answer does.
        return guess_cone(graph.header(), call.max_depth, 2 * std::log2(nodes + 1));
    }
    const Levels levels = find_levels(reader, graph, {&*start, 1},
                                      {.direction = direction,
                                       .max_depth = call.max_depth.value_or(INT32_MAX),
                                       .across = call.function.ends_with("_cone"),
                                       .enough = max_counted});
    const auto counted = static_cast<double>(levels.size());
    if (levels.is_whole) {
        return counted;
    }
    const std::int32_t depth_counted = levels.runs.back().depth;
    const auto depth_left =
        call.max_depth ? std::optional(*call.max_depth - depth_counted) : std::nullopt;
    return std::max(
        counted,
        std::min(nodes / 4, counted * (2 + guess_cone(graph.header(), depth_left, nodes))));
}

std::optional<double> estimate_rows(const pg::PlannedCall& call) {
    Reader reader;
    Graph* const graph = reader.find_any(call.graph);
    if (graph == nullptr) {
        return std::nullopt;
    }
    if (call.function == "forward_cone" || call.function == "descendants" ||
        call.function == "roll_up") {
        return estimate_cone(reader, *graph, call, Direction::forward);
    }
    if (call.function == "backward_cone" || call.function == "ancestors") {
        return estimate_cone(reader, *graph, call, Direction::backward);
    }
    const double nodes = graph->header().node_count;
    return call.function == "topological_order" ? nodes : nodes / 4;
}

[[maybe_unused]] const auto installed = pg::estimate_rows = estimate_rows;

}  // namespace
}  // namespace dag::graph
