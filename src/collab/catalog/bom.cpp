// The BOM's graph, which mirrors the table of lines: a parent depends on its children.
#include "collab/catalog/upkeep.hpp"
#include "core/base/interrupts.hpp"
#include "graph/read/rights.hpp"
#include "graph/read/traversal.hpp"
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
    write_unlimited([&](Writer& writer) {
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
    write_unlimited([&](Writer& writer) {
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

// The items below or above one, breadth first. This graph's nodes are items, so it is they that can
// be hidden, and the walk does not pass through those.
PG_DAG_FUNCTION(dag_walk_bom) {
    const Direction direction = call.boolean(1) ? Direction::backward : Direction::forward;
    graph::Reader reader(graph::Trust::extension);
    const graph::NodeRef start = reader.open("item:bom", call.text(0));
    Graph& graph = *start.graph;

    std::vector<std::pair<Node, std::int32_t>> reached{{start.number, 0}};
    graph::Marks seen;
    std::vector<Node> unseen;
    InterruptPoll poll;
    for (std::size_t next = 0; next < reached.size(); ++next) {
        poll.tick();
        const auto [node, depth] = reached[next];
        unseen.clear();
        graph.for_each_neighbor(node, direction, [&](Node far) {
            if (seen.insert({&graph, far})) {
                unseen.push_back(far);
            }
        });
        for (const Node far : unseen) {
            if (graph::may_see_item(graph.key(far))) {
                reached.emplace_back(far, depth + 1);
            }
        }
    }
    call.return_rows(reached.size() - 1, [&](std::size_t row, std::span<pg::Value> columns) {
        columns[0] = graph.key(reached[row + 1].first);
        columns[1] = reached[row + 1].second;
    });
}

}  // namespace dag::catalog
