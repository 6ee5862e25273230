// The descendants or ancestors of several nodes at once.
#include "features/questions/calls.hpp"
#include "graph/api/arguments.hpp"
#include "pg/values/key_type.hpp"

namespace dag::questions {
namespace {

std::vector<Node> neighbors_of(graph::Graph& graph, const std::vector<Node>& nodes,
                               const graph::LevelSearch& search) {
    std::vector<Node> neighbors;
    InterruptPoll poll;
    for (const Node node : nodes) {
        graph.scan_edges(node, search.direction, [&](Node far, std::string_view label) {
            poll.tick();
            if (search.types.include(label)) {
                neighbors.push_back(far);
            }
            return true;
        });
    }
    return neighbors;
}

void return_relatives_of(pg::Call& call, Direction direction) {
    call.require({"graph", "", "", "", "include_self"});
    graph::LevelSearch search{.direction = direction,
                              .max_depth = graph::depth_argument(call, 2),
                              .types = graph::types_argument(call, 3),
                              .enough = call.wanted_portion().rows};
    graph::Reader reader;
    graph::Graph& graph = open_graph(call, reader, pg::element_type(call.type_of(1)));
    std::vector<Node> starts;
    InterruptPoll poll;
    for (const std::string& key : pg::keys_in_array(call, 1)) {
        poll.tick();
        if (const std::optional<Node> node = graph.find(key)) {
            starts.push_back(*node);
        }
    }
    // One of the given nodes may lie below another. A search from their neighbors finds it.
    const std::int32_t first_depth = call.boolean(4) ? 0 : 1;
    if (first_depth == 1) {
        starts = search.max_depth-- > 0 ? neighbors_of(graph, starts, search) : std::vector<Node>();
    }
    graph::Levels levels = find_levels(reader, graph, starts, search);
    // The first run is not returned, and here the starts are part of the answer.
    levels.runs.insert(levels.runs.begin(), {&graph, 0, 0, 0});

    enum { key, depth };
    const std::uint32_t type = pg::element_type(call.type_of(1));
    std::vector<std::string_view> keys;
    graph::return_portion(
        call, levels,
        [&](int number, pg::Column& column, const graph::Levels&, const graph::Levels::Run& run) {
            if (number == key) {
                levels.fill_keys(run, keys);
                column.add_as(type, keys);
            } else {
                column.repeat(first_depth + run.depth, run.end - run.begin);
            }
        });
}

}  // namespace

PG_DAG_FUNCTION(dag_descendants_of) {
    return_relatives_of(call, Direction::forward);
}

PG_DAG_FUNCTION(dag_ancestors_of) {
    return_relatives_of(call, Direction::backward);
}

}  // namespace dag::questions
