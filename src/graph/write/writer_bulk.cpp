// Writing many new rows at once, and the limits on a graph's size.
#include <algorithm>

#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"
#include "core/base/limits.hpp"
#include "core/text/text.hpp"
#include "graph/store/labels.hpp"
#include "graph/write/writer.hpp"
#include "pg/server/server.hpp"

namespace dag::graph {

void Writer::make_room(Graph& graph, std::size_t nodes, std::size_t edges) {
    Header& header = graph.header_;
    const auto too_many = [&](std::size_t limit, const char* what) {
        return "graph " + in_quotes(header.name) + " cannot have more than " +
               std::to_string(limit) + ' ' + what;
    };
    if (header.node_count + nodes > limits::nodes) {
        throw Error(sqlstate::past_limit, too_many(limits::nodes, "nodes"));
    }
    if (header.next_number + nodes > limits::highest_stored_number) {
        throw Error(sqlstate::past_limit,
                    too_many(limits::highest_stored_number, "nodes in its lifetime"), {},
                    "Export the graph and sync it into a new one.");
    }
    if (header.edge_count + edges > limits::edges) {
        throw Error(sqlstate::past_limit, too_many(limits::edges, "edges"));
    }
    header.next_number += static_cast<Node>(nodes);
    header.node_count += static_cast<std::int32_t>(nodes);
    header.edge_count += static_cast<std::int32_t>(edges);
}

void Writer::store_nodes(Graph& graph, std::span<const NodeFields* const> nodes,
                         FunctionRef<pg::OptionalText(std::size_t)> memo) {
    if (nodes.empty()) {
        return;
    }
    const Node first = graph.header().next_number;
    make_room(graph, nodes.size(), 0);
    std::vector<std::pair<std::string_view, std::uint32_t>> keys;
    keys.reserve(nodes.size());
    for (std::uint32_t place = 0; place < nodes.size(); ++place) {
        keys.emplace_back(nodes[place]->key, place);
        graph.states().set(first + place, {});
        record(graph, {Step::Kind::add_node, first + place, 0, nodes[place]->key});
    }
    interruptible_sort(keys);
    std::vector<std::uint32_t> by_key(keys.size());
    std::ranges::transform(keys, by_key.begin(), [](const auto& key) { return key.second; });

    const pg::Timestamp now = pg::transaction_time();
    const auto fill = [&](std::size_t place, std::span<pg::Value> row) {
        const NodeFields& node = *nodes[place];
        const pg::OptionalText bytes = memo(place);
        row[node_table::graph_id] = graph.id();
        row[node_table::number] = first + static_cast<Node>(place);
        row[node_table::created_at] = now;
        row[node_table::key] = node.key;
        row[node_table::type] = node.type;
        row[node_table::properties_hash] = node.properties_hash;
        row[node_table::memo] = bytes ? pg::Value(pg::Bytes{*bytes}) : pg::Value();
        row[node_table::metadata] = node.metadata;
    };
    tables().node.insert_all(nodes.size(), fill, node_table::by_key, by_key);
}

void Writer::store_edges(Graph& graph, std::span<const EdgeFields> edges) {
    if (edges.empty()) {
        return;
    }
    make_room(graph, 0, edges.size());
    std::vector<std::uint64_t> sources(edges.size());  // above the edge's place
    for (std::size_t place = 0; place < edges.size(); ++place) {
        sources[place] = std::uint64_t{edges[place].ends.source} << 32 | place;
        const auto [source, target] = edges[place].ends;
        record(graph, {Step::Kind::add_edge, source, target, label_of(edges[place])});
    }
    interruptible_sort(sources);
    const std::vector<std::uint32_t> by_source(sources.begin(), sources.end());
    sources = {};

    const auto fill = [&](std::size_t place, std::span<pg::Value> row) {
        const EdgeFields& edge = edges[place];
        row[edge_table::graph_id] = graph.id();
        row[edge_table::source] = edge.ends.source;
        row[edge_table::target] = edge.ends.target;
        row[edge_table::type] = edge.type;
        row[edge_table::metadata] = edge.metadata;
    };
    tables().edge.insert_all(edges.size(), fill, edge_table::by_source, by_source);
}

}  // namespace dag::graph
