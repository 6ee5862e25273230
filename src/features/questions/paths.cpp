// The questions about edges and their weights.
#include "core/base/error.hpp"
#include "core/graph/reduction.hpp"
#include "core/text/text.hpp"
#include "features/questions/calls.hpp"
#include "features/questions/extract.hpp"
#include "graph/api/arguments.hpp"
#include "pg/values/key_type.hpp"

namespace dag::questions {
namespace {

using graph::Graph;
using graph::LevelSearch;
using graph::Reader;

// All paths between two nodes lie in the cone of either, so the smaller will do.
Extract between(Reader& reader, Graph& graph, Node source, Node target) {
    for (std::size_t enough = 64;; enough *= 4) {
        for (const Direction direction : {Direction::forward, Direction::backward}) {
            const LevelSearch search{.direction = direction, .enough = enough};
            const graph::Levels levels = find_levels(
                reader, graph, {direction == Direction::forward ? &source : &target, 1}, search);
            if (levels.is_whole) {
                return {graph, levels, search};
            }
        }
    }
}

auto by_key(const Extract& extract) {
    return [&](Node left, Node right) { return extract.key(left) < extract.key(right); };
}

}  // namespace

PG_DAG_FUNCTION(dag_subgraph) {
    call.require({"graph", "", "direction"});
    const LevelSearch search{.direction = graph::direction_argument(call, 2),
                             .max_depth = graph::depth_argument(call, 3),
                             .types = graph::types_argument(call, 4)};
    Reader reader;
    Graph& graph = open_graph(call, reader);
    std::vector<Node> starts;
    for (const pg::OptionalText& key :
         call.is_null(1) ? std::vector<pg::OptionalText>() : call.text_array(1)) {
        if (const std::optional<Node> node = find_key(graph, key)) {
            starts.push_back(*node);
        }
    }
    Extract extract(graph, find_levels(reader, graph, starts, search), search);
    std::string buffer;
    call.return_rows(extract.edges.size(), [&](std::size_t edge, std::span<pg::Value> columns) {
        columns[0] = extract.key(extract.edges[edge].source);
        columns[1] = extract.key(extract.edges[edge].target);
        columns[2] = extract.type(edge);
        columns[3] = to_numeric(extract.total_weight(edge), buffer);
    });
}

PG_DAG_FUNCTION(dag_critical_path) {
    Reader reader;
    Graph& graph = open_graph(call, reader);
    const std::optional<Node> source = find_given(graph, call, 1);
    const std::optional<Node> target = find_given(graph, call, 2);
    if ((!source && !call.is_null(1)) || (!target && !call.is_null(2))) {
        return_no_rows(call);
        return;
    }
    Extract extract = source && target ? between(reader, graph, *source, *target)
                      : source         ? Extract(reader, graph, *source, Direction::forward)
                      : target         ? Extract(reader, graph, *target, Direction::backward)
                                       : Extract(graph);
    const std::optional<Node> first = source ? extract.find(*source) : std::nullopt;
    const std::optional<Node> last = target ? extract.find(*target) : std::nullopt;
    std::vector<Dag::Stop> path;
    if (first.has_value() == source.has_value() && last.has_value() == target.has_value()) {
        path = extract.to_dag(Direction::forward)
                   .longest_path(
                       first, last,
                       [&](std::size_t edge) -> const Decimal& {
                           return extract.greatest_weight(edge);
                       },
                       by_key(extract));
    }
    std::string buffer;
    std::vector<std::string_view> keys(path.size());
    std::ranges::transform(path, keys.begin(),
                           [&](const Dag::Stop& stop) { return extract.key(stop.node); });
    enum { ordinal, key, distance };
    call.return_columns(path.size(), [&](int number, pg::Column& column) {
        if (number == key) {
            column.add_as(call.type_of(1), keys);
            return;
        }
        column.add(path.size(), [&](std::size_t row) {
            return number == ordinal ? pg::Value(static_cast<std::int32_t>(row + 1))
                                     : pg::Value(to_numeric(path[row].distance, buffer));
        });
    });
}

PG_DAG_FUNCTION(dag_all_paths) {
    call.require({"graph", "", "", "max_paths"});
    if (call.int4(3) < 0) {
        throw Error(sqlstate::bad_argument, "max_paths must not be negative");
    }
    Reader reader;
    Graph& graph = open_graph(call, reader);
    const std::optional<Node> source = find_given(graph, call, 1);
    const std::optional<Node> target = find_given(graph, call, 2);
    if (!source || !target || find_path_within(graph, *source, *target).empty()) {
        return_no_rows(call);
        return;
    }
    const Extract extract = between(reader, graph, *source, *target);
    const auto paths = extract.to_dag(Direction::forward)
                           .all_paths(extract.find(*source).value(), extract.find(*target).value(),
                                      call.int4(3), by_key(extract));
    if (!paths) {
        throw Error(sqlstate::past_limit,
                    "there are more than " + std::to_string(call.int4(3)) + " paths from " +
                        in_quotes(call.as_text(1)) + " to " + in_quotes(call.as_text(2)),
                    {}, "Raise max_paths. In a graph without weights, dag.roll_up counts paths.");
    }
    std::vector<std::string_view> keys;
    call.return_rows(paths->size(), [&](std::size_t row, std::span<pg::Value> columns) {
        keys.clear();
        for (const Node node : (*paths)[row]) {
            keys.push_back(extract.key(node));
        }
        columns[0] = pg::KeyType(call, 1).array_of(keys);
    });
}

PG_DAG_FUNCTION(dag_redundant_edges) {
    Reader reader;
    Graph& graph = open_graph(call, reader);
    Topology& topology = graph.topology();
    if (topology.find_cycle()) {
        // For its error.
        Extract(graph).to_dag(Direction::forward);
    }
    std::vector<std::pair<std::string_view, std::string_view>> edges;
    for (const Edge& edge : find_redundant_edges(topology)) {
        edges.emplace_back(topology.key(edge.source), topology.key(edge.target));
    }
    interruptible_sort(edges);
    call.return_rows(edges.size(), [&](std::size_t row, std::span<pg::Value> columns) {
        columns[0] = edges[row].first;
        columns[1] = edges[row].second;
    });
}

}  // namespace dag::questions
