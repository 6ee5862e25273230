// The SQL functions that read cones, paths and orders.
#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"
#include "core/text/text.hpp"
#include "graph/api/arguments.hpp"
#include "graph/read/order.hpp"
#include "graph/read/traversal.hpp"
#include "pg/boundary/call.hpp"
#include "pg/values/key_type.hpp"

namespace dag::graph {
namespace {

void return_cone_rows(pg::Call& call, Direction direction) {
    call.require({"graph", "key", "", "across"});
    const LevelSearch search{direction, depth_argument(call, 2), call.boolean(3)};
    enum { graph, key, depth };
    std::vector<std::string_view> keys;
    Reader reader;
    Graph& home = reader.open_any(call.text(0));
    return_levels(
        call, reader, {&home, home.require(key_argument(call, 1))}, search,
        [&](int number, pg::Column& column, const Levels& levels, const Levels::Run& run) {
            if (number == graph) {
                column.repeat(run.graph->header().name, run.end - run.begin);
            } else if (number == depth) {
                column.repeat(run.depth, run.end - run.begin);
            } else if (number == key) {
                levels.fill_keys(run, keys);
                column.add(keys);
            }
        });
}

std::pair<NodeRef, NodeRef> source_and_target(const pg::Call& call, Reader& reader) {
    call.require({"graph", "source", "target"});
    Graph& graph = reader.open_any(call.text(0));
    return {{&graph, graph.require(key_argument(call, 1))},
            {&graph, graph.require(key_argument(call, 2))}};
}

}  // namespace

PG_DAG_FUNCTION(dag_forward_cone) {
    return_cone_rows(call, Direction::forward);
}

PG_DAG_FUNCTION(dag_backward_cone) {
    return_cone_rows(call, Direction::backward);
}

PG_DAG_FUNCTION(dag_cone_of) {
    call.require({"graph", "keys", "direction"});
    const Direction direction = direction_argument(call, 2);
    Reader reader;
    Graph& graph = reader.open(call.text(0));
    std::vector<NodeRef> starts;
    for (const std::string_view key : call.texts(1, "keys")) {
        starts.push_back({&graph, graph.require(key)});
    }
    call.return_value(pg::Bytes{reach(reader, starts, direction).to_cone().to_bytes()});
}

// For features that keep their own lists of nodes.
PG_DAG_FUNCTION(dag_cone_from_keys) {
    Reader reader;
    Graph& graph = reader.open(call.text(0));
    Marks nodes;
    for (const pg::OptionalText& key : call.text_array(1)) {
        if (const std::optional<Node> number = key ? graph.find(*key) : std::nullopt) {
            nodes.insert({&graph, *number});
        }
    }
    call.return_value(pg::Bytes{nodes.to_cone().to_bytes()});
}

PG_DAG_FUNCTION(dag_cone_keys) {
    Reader reader;
    std::vector<std::string_view> keys;
    for_each_member(reader, Cone::from_bytes(call.text(0)), SIZE_MAX,
                    [&](const Graph&, std::string_view key) { keys.push_back(key); });
    interruptible_sort(keys);
    call.return_value(keys);
}

PG_DAG_FUNCTION(dag_graphs_of) {
    const std::vector<GraphId> graphs = Cone::from_bytes(call.text(0)).graphs();
    call.return_rows(graphs.size(), [&](std::size_t row, std::span<pg::Value> columns) {
        columns[0] = graphs[row];
    });
}

PG_DAG_FUNCTION(dag_without_containers) {
    const Cone cone = Cone::from_bytes(call.text(0));
    Cone containers;
    Tables tables;
    for (const GraphId graph : cone.graphs()) {
        tables.node.scan({node_table::containers, {graph}}, [&](const pg::Row& row, pg::RowId) {
            containers.append(graph, row.int4(node_table::number));
        });
    }
    call.return_value(pg::Bytes{(cone - containers).to_bytes()});
}

PG_DAG_FUNCTION(dag_cone_members) {
    Reader reader;
    std::vector<std::pair<std::string_view, std::string_view>> members;
    for_each_member(reader, Cone::from_bytes(call.text(0)), SIZE_MAX,
                    [&](const Graph& graph, std::string_view key) {
                        members.emplace_back(graph.header().name, key);
                    });
    call.return_rows(members.size(), [&](std::size_t row, std::span<pg::Value> columns) {
        columns[0] = members[row].first;
        columns[1] = members[row].second;
    });
}

PG_DAG_FUNCTION(dag_reaches) {
    Reader reader;
    const auto [source, target] = source_and_target(call, reader);
    call.return_value(reaches(reader, source, target));
}

PG_DAG_FUNCTION(dag_path) {
    Reader reader;
    const auto [source, target] = source_and_target(call, reader);
    const std::vector<NodeRef> path = find_path(reader, source, target);
    if (path.empty()) {
        call.return_value({});
        return;
    }
    const std::vector<std::string> names = names_from(*path.front().graph, path);
    call.return_value(
        pg::KeyType(call, 1).array_of(std::vector<std::string_view>(names.begin(), names.end())));
}

PG_DAG_FUNCTION(dag_topological_order) {
    call.require({"graph"});
    Reader reader;
    Graph& graph = reader.open_any(call.text(0));
    std::optional<std::vector<Node>> targets;
    if (!call.is_null(1)) {
        targets.emplace();
        for (const std::string_view key : call.texts(1, "targets")) {
            targets->push_back(graph.require(key));
        }
    }
    const std::vector<Leveled> order = order_by_level(graph, targets);
    call.return_rows(order.size(), [&](std::size_t row, std::span<pg::Value> columns) {
        columns[0] = static_cast<std::int32_t>(row + 1);
        columns[1] = order[row].key;
        columns[2] = order[row].level;
    });
}

}  // namespace dag::graph
