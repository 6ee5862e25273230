// The BOM's graph, which mirrors the table of lines: a parent depends on its children.
#include "graph/write/writer.hpp"
#include "pg/boundary/call.hpp"

namespace dag::catalog {
namespace {

using graph::Graph;
using graph::Writer;

Graph& lock_bom(Writer& writer) {
    Graph& graph = writer.lock_managed("item:bom", "add_bom_line", true);
    // The table of lines changes under this lock too.
    writer.claim_header(graph);
    return graph;
}

// There is nothing to compute here, and hashing would cost a parent's whole list for each line.
void finish_clean(Writer& writer, Graph& graph) {
    writer.leave_clean(graph);
    writer.finish();
}

}  // namespace

PG_DAG_FUNCTION(dag_link_items) {
    graph::write([&](Writer& writer) {
        Graph& graph = lock_bom(writer);
        const auto node = [&](std::string_view part_number) {
            const std::optional<Node> known = graph.find(part_number);
            return known ? *known : writer.store_node(graph, {part_number, "item"}, {}, {});
        };
        const Node child = node(call.text(1));
        writer.see_own_writes();
        writer.put_edge(graph, {{child, node(call.text(0))}, call.text(2)});
        finish_clean(writer, graph);
    });
}

// An item is a node only while it is on a line.
PG_DAG_FUNCTION(dag_unlink_items) {
    graph::write([&](Writer& writer) {
        Graph& graph = lock_bom(writer);
        const std::optional<Node> parent = graph.find(call.text(0));
        const std::optional<Node> child = graph.find(call.text(1));
        if (parent && child &&
            writer.remove_edge(graph, {*child, *parent}, call.optional_text(2))) {
            for (const Node node : {*parent, *child}) {
                if (!graph.has_edges(node)) {
                    writer.remove_node({&graph, node});
                }
            }
        }
        finish_clean(writer, graph);
    });
}

}  // namespace dag::catalog
