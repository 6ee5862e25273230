// The SQL functions that change one graph, node or edge.
#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "graph/write/checks.hpp"
#include "graph/write/writer.hpp"
#include "pg/boundary/call.hpp"

namespace dag::graph {
namespace {

std::string_view type_argument(const pg::Call& call, int argument, std::string_view fallback) {
    return checked_type(call.optional_text(argument).value_or(fallback), "type");
}

pg::StoredJson metadata_argument(const pg::Call& call, int argument) {
    return checked_metadata(call.is_null(argument) ? pg::Json() : call.json(argument), "metadata");
}

void drop(std::string_view name) {
    write([&](Writer& writer) {
        writer.drop(writer.lock(name));
        writer.finish();
    });
}

}  // namespace

PG_DAG_FUNCTION(dag_create_graph) {
    call.require({"graph"});
    bool is_new = false;
    indexes->refuse_as_stored(call.text(0));
    write([&](Writer& writer) { is_new = writer.create(checked_graph_name(call.text(0))); });
    if (!is_new) {
        throw Error(sqlstate::duplicate_object,
                    "graph " + in_quotes(call.text(0)) + " already exists");
    }
}

PG_DAG_FUNCTION(dag_drop_graph) {
    call.require({"graph"});
    drop(checked_graph_name(call.text(0)));
}

PG_DAG_FUNCTION(dag_drop_any_graph) {
    drop(call.text(0));
}

PG_DAG_FUNCTION(dag_add_node) {
    call.require({"graph", "key"});
    const NodeFields fields{
        checked_key(call.text(1), "key"), type_argument(call, 2, default_node_type),
        checked_hash(call.optional_text(3), "properties_hash"), metadata_argument(call, 4)};
    write([&](Writer& writer) {
        Graph& graph = with_free_structure(writer.lock(call.text(0)));
        const std::optional<Node> known = graph.find(fields.key);
        if (known) {
            call.return_value(writer.update_node({&graph, *known}, fields));
        } else {
            writer.add_node(graph, fields);
            call.return_value(true);
        }
        writer.finish();
    });
}

PG_DAG_FUNCTION(dag_remove_node) {
    call.require({"graph", "key"});
    write([&](Writer& writer) {
        Graph& graph = with_free_structure(writer.lock(call.text(0)));
        const std::optional<Node> known = graph.find(call.text(1));
        if (known) {
            writer.remove_node({&graph, *known});
        }
        writer.finish();
        call.return_value(known.has_value());
    });
}

PG_DAG_FUNCTION(dag_add_edge) {
    call.require({"graph", "source", "target"});
    const std::string_view type = type_argument(call, 3, default_edge_type);
    const pg::StoredJson metadata = metadata_argument(call, 4);
    write([&](Writer& writer) {
        Graph& graph = with_free_structure(writer.lock(call.text(0)));
        call.return_value(writer.put_edge(
            graph, {{graph.require(call.text(1)), graph.require(call.text(2))}, type, metadata}));
        writer.finish();
    });
}

PG_DAG_FUNCTION(dag_remove_edge) {
    call.require({"graph", "source", "target"});
    write([&](Writer& writer) {
        Graph& graph = with_free_structure(writer.lock(call.text(0)));
        call.return_value(
            writer.remove_edge(graph, {graph.require(call.text(1)), graph.require(call.text(2))},
                               call.optional_text(3)));
        writer.finish();
    });
}

PG_DAG_FUNCTION(dag_add_cross_edge) {
    call.require({"source_graph", "source", "target_graph", "target"});
    const CrossEdgeFields fields{type_argument(call, 4, default_cross_edge_type),
                                 call.optional_uuid(5), metadata_argument(call, 6)};
    if (call.text(0) == call.text(2)) {
        throw Error(sqlstate::bad_argument, "source_graph and target_graph must differ", {},
                    "Use dag.add_edge within a graph.");
    }
    write([&](Writer& writer) {
        writer.lock(
            [&] { return LockRequest{{std::string(call.text(2))}, {std::string(call.text(0))}}; });
        const NodeRef source = writer.open(call.text(0), call.text(1));
        const NodeRef target = writer.open(call.text(2), call.text(3));
        with_free_states(*target.graph);
        call.return_value(writer.put_cross_edge(source, target, fields));
        writer.finish();
    });
}

PG_DAG_FUNCTION(dag_remove_cross_edge) {
    call.require({"source_graph", "source", "target_graph", "target"});
    write([&](Writer& writer) {
        Graph& graph = writer.lock(call.text(2));
        const NodeRef source = writer.open(call.text(0), call.text(1));
        call.return_value(
            writer.remove_cross_edge(source.id(), {&graph, graph.require(call.text(3))}));
        writer.finish();
    });
}

}  // namespace dag::graph
