// Descendants, ancestors, roots and leaves.
#include "features/questions/calls.hpp"
#include "features/questions/membership.hpp"
#include "graph/api/arguments.hpp"

namespace dag::questions {
namespace {

using graph::Graph;
using graph::Levels;
using graph::Reader;

std::optional<Node> find_argument(Graph& graph, const pg::Call& call, int argument) {
    return call.is_null(argument) ? std::nullopt : graph.find(graph::key_argument(call, argument));
}

void return_relatives(pg::Call& call, Direction direction) {
    const graph::LevelSearch search{.direction = direction,
                                    .max_depth = graph::depth_argument(call, 2),
                                    .types = graph::types_argument(call, 3)};
    Reader reader;
    Graph& graph = open_graph(call, reader, call.type_of(1));
    const std::optional<Node> start = find_argument(graph, call, 1);
    if (!start) {
        return_no_rows(call);
        return;
    }
    enum { key, depth };
    std::vector<std::string_view> keys;
    return_levels(
        call, reader, {&graph, *start}, search,
        [&](int number, pg::Column& column, const Levels& levels, const Levels::Run& run) {
            if (number == key) {
                levels.fill_keys(run, keys);
                column.add_as(call.type_of(1), keys);
            } else {
                column.repeat(run.depth, run.end - run.begin);
            }
        });
}

void return_ends(pg::Call& call, Direction without) {
    Reader reader;
    Graph& graph = open_graph(call, reader);
    std::vector<Node> nodes = graph.nodes();
    std::erase_if(nodes, [&](Node node) { return graph.has_edges(node, without); });
    return_keys(call, graph, nodes);
}

}  // namespace

PG_DAG_FUNCTION(dag_descendants) {
    return_relatives(call, Direction::forward);
}

PG_DAG_FUNCTION(dag_ancestors) {
    return_relatives(call, Direction::backward);
}

PG_DAG_FUNCTION(dag_is_ancestor) {
    call.return_value(Membership::of(call).is_ancestor(call, 1, 2));
}

PG_DAG_FUNCTION(dag_roots) {
    return_ends(call, Direction::backward);
}

PG_DAG_FUNCTION(dag_leaves) {
    return_ends(call, Direction::forward);
}

PG_DAG_FUNCTION(dag_lowest_common_ancestors) {
    Reader reader;
    Graph& graph = open_graph(call, reader);
    std::optional<std::vector<Node>> common;
    for (const pg::OptionalText& key :
         call.is_null(1) ? std::vector<pg::OptionalText>() : call.text_array(1)) {
        const std::optional<Node> node = find_key(graph, key);
        if (!node) {
            return_no_rows(call);
            return;
        }
        const std::vector<Node> own =
            find_levels(reader, graph, {&*node, 1}, {Direction::backward}).numbers();
        SparseSet is_own;
        for (const Node ancestor : own) {
            is_own.insert(ancestor);
        }
        if (!common) {
            common = own;
        }
        std::erase_if(*common, [&](Node ancestor) { return !is_own.contains(ancestor); });
    }
    // A common ancestor's inputs are common ancestors too, and not the lowest.
    std::vector<Node> lowest = common.value_or(std::vector<Node>());
    SparseSet higher;
    for (const Node node : lowest) {
        graph.for_each_neighbor(node, Direction::backward,
                                [&](Node input) { higher.insert(input); });
    }
    std::erase_if(lowest, [&](Node node) { return higher.contains(node); });
    return_keys(call, graph, lowest);
}

}  // namespace dag::questions
