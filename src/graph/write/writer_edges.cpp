// Writing edges and cross edges.
#include "core/base/error.hpp"
#include "core/graph/shortest_path.hpp"
#include "core/text/text.hpp"
#include "graph/store/labels.hpp"
#include "graph/write/writer.hpp"
#include "pg/server/server.hpp"

namespace dag::graph {

void Writer::store_edge(Graph& graph, const EdgeFields& edge) {
    make_room(graph, 0, 1);
    tables().edge.insert(
        {graph.id(), edge.ends.source, edge.ends.target, edge.type, edge.metadata});
    record(graph, {Step::Kind::add_edge, edge.ends.source, edge.ends.target, label_of(edge)});
    has_unclean_source_ |= !graph.states().is_clean(edge.ends.source);
}

void Writer::add_edge(Graph& graph, const EdgeFields& edge) {
    const NodeRef source{&graph, edge.ends.source};
    const NodeRef target{&graph, edge.ends.target};
    if (source == target) {
        throw CycleError("an edge in graph " + in_quotes(graph.header().name),
                         {std::string(source.key())});
    }
    store_edge(graph, edge);
    see_own_writes();
    new_edges_.emplace_back(source, target);
    touch(target);
}

bool Writer::has_edge(Graph& graph, Edge ends, std::string_view type) {
    return tables().edge.contains(
        {edge_table::by_target, {graph.id(), ends.target, ends.source, type}});
}

bool Writer::put_edge(Graph& graph, const EdgeFields& edge) {
    std::optional<pg::RowId> changed;
    std::string old_label;
    const bool exists = tables().edge.find(
        {edge_table::by_target, {graph.id(), edge.ends.target, edge.ends.source, edge.type}},
        [&](const pg::Row& row, pg::RowId id) {
            if (row.stored_json(edge_table::metadata) != edge.metadata) {
                changed = id;
                old_label = label_of(edge_fields(row));
            }
        });
    if (!exists) {
        add_edge(graph, edge);
    } else if (changed) {
        edit(graph).content_changed = true;
        tables().edge.update(*changed, {{edge_table::metadata, edge.metadata}});
        see_own_writes();
        if (const std::string label = label_of(edge); label != old_label) {
            record(graph, {Step::Kind::remove_edge, edge.ends.source, edge.ends.target, old_label});
            record(graph, {Step::Kind::add_edge, edge.ends.source, edge.ends.target, label});
        }
    }
    return !exists || changed;
}

bool Writer::remove_edge(Graph& graph, Edge ends, pg::OptionalText type) {
    const std::int32_t count_before = graph.header().edge_count;
    if (type) {
        remove_edges(graph, {edge_table::by_target, {graph.id(), ends.target, ends.source, *type}});
    } else {
        remove_edges(graph, {edge_table::by_target, {graph.id(), ends.target, ends.source}});
    }
    return graph.header().edge_count != count_before;
}

void Writer::remove_edges_into(NodeRef node) {
    remove_edges(*node.graph, {edge_table::by_target, {node.graph->id(), node.number}});
}

void Writer::remove_edges(Graph& graph, const pg::IndexRange& range) {
    std::vector<std::tuple<Edge, std::string, pg::RowId>> found;
    tables().edge.scan(range, [&](const pg::Row& row, pg::RowId id) {
        const EdgeFields edge = edge_fields(row);
        found.emplace_back(edge.ends, label_of(edge), id);
    });
    for (const auto& [ends, label, id] : found) {
        tables().edge.remove(id);
        --graph.header_.edge_count;
        record(graph, {Step::Kind::remove_edge, ends.source, ends.target, label});
        touch({&graph, ends.target});
    }
    see_own_writes();
}

// A cross edge belongs to its target's graph.
void Writer::note_cross_edge(NodeId source, Graph& target) {
    edit(target).content_changed = edit(target).structure_changed = true;
    target.links(Direction::backward).forget();
    open(source).graph->links(Direction::forward).forget();
}

void Writer::store_cross_edge(NodeRef source, NodeRef target, const CrossEdgeFields& fields) {
    tables().cross_edge.insert({source.graph->id(), source.number, target.graph->id(),
                                target.number, pg::random_uuid(), fields.relationship_id,
                                fields.type, fields.metadata});
    see_own_writes();
    note_cross_edge(source.id(), *target.graph);
    has_unclean_source_ |= !source.is_clean();
    // Writers of the source must see the edge, to lock what is now downstream.
    claim_header(*source.graph);
    edit(*source.graph).structure_changed = true;
}

bool Writer::put_cross_edge(NodeRef source, NodeRef target, const CrossEdgeFields& fields) {
    namespace column = cross_edge_table;
    std::optional<pg::RowId> changed;
    const bool exists = tables().cross_edge.find(
        {column::by_target, {target.graph->id(), target.number, source.graph->id(), source.number}},
        [&](const pg::Row& row, pg::RowId id) {
            const CrossEdgeFields stored = cross_edge_fields(row);
            if (stored != fields) {
                changed = id;
            }
            if (stored.type != fields.type) {
                touch(target);
            }
        });
    if (!exists) {
        store_cross_edge(source, target, fields);
        new_edges_.emplace_back(source, target);
        touch(target);
    } else if (changed) {
        edit(*target.graph).content_changed = true;
        tables().cross_edge.update(*changed, {{column::type, fields.type},
                                              {column::relationship_id, fields.relationship_id},
                                              {column::metadata, fields.metadata}});
        see_own_writes();
    }
    return !exists || changed;
}

bool Writer::remove_cross_edge(NodeId source, NodeRef target) {
    return remove_cross_edges({cross_edge_table::by_target,
                               {target.graph->id(), target.number, source.graph, source.number}});
}

bool Writer::remove_cross_edges(const pg::IndexRange& range) {
    std::vector<std::tuple<NodeId, NodeId, pg::RowId>> found;
    tables().cross_edge.scan(range, [&](const pg::Row& row, pg::RowId id) {
        found.emplace_back(cross_edge_source(row), cross_edge_target(row), id);
    });
    for (const auto& [source, target, id] : found) {
        Graph& dependent = lock_reached(target.graph);
        tables().cross_edge.remove(id);
        note_cross_edge(source, dependent);
        touch({&dependent, target.number});
    }
    see_own_writes();
    return !found.empty();
}

}  // namespace dag::graph
