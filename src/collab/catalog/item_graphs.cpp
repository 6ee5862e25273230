// Carrying a graph, and the cross edges around it, from one revision to the next.
#include "collab/catalog/upkeep.hpp"
#include "graph/store/input_hash.hpp"
#include "graph/write/payload.hpp"
#include "graph/write/writer.hpp"
#include "pg/boundary/call.hpp"
#include "pg/tables/sql.hpp"

namespace dag::catalog {
namespace {

using graph::Graph;
using graph::NodeRef;
using graph::Writer;
namespace cross_edge_table = graph::cross_edge_table;

// The fields of a cross edge, past the end of the scan that read them.
struct StoredCrossEdge {
    explicit StoredCrossEdge(const pg::Row& row)
        : source(graph::cross_edge_source(row)),
          target(graph::cross_edge_target(row).number),
          type(row.text(cross_edge_table::type)),
          relationship_id(row.optional_uuid(cross_edge_table::relationship_id)),
          metadata(row.stored_json(cross_edge_table::metadata).bytes) {}

    graph::CrossEdgeFields fields() const { return {type, relationship_id, {metadata}}; }

    graph::NodeId source;
    Node target;
    std::string type;
    std::optional<pg::Uuid> relationship_id;
    std::string metadata;
};

std::vector<StoredCrossEdge> cross_edges_into(Writer& writer, const Graph& graph) {
    std::vector<StoredCrossEdge> edges;
    writer.tables().cross_edge.scan(
        {cross_edge_table::by_target, {graph.id()}},
        [&](const pg::Row& row, pg::RowId) { edges.emplace_back(row); });
    return edges;
}

std::optional<std::string> find_current_graph(std::string_view part_number) {
    static pg::Statement find(
        pg::Statement::Mode::reads,
        "SELECT dag_private.current_graph(id) FROM dag_private.item WHERE part_number = $1");
    std::optional<std::string> name;
    find.run({part_number}, [&](const pg::Row& row) { name = row.optional_text(0); });
    return name;
}

[[maybe_unused]] const auto installed = graph::find_item_graph = find_current_graph;

// Changes their headers too, so that a sync which has looked up an item's graph looks again.
// Returns the names of all that it locked.
void lock_and_claim(pg::Call& call, FunctionRef<graph::LockRequest()> wanted) {
    write_unlimited([&](Writer& writer) {
        graph::LockRequest request;
        writer.lock([&] { return request = wanted(); });
        for (const std::string& name : request.with_downstream) {
            writer.claim_header(writer.open(name));
        }
        writer.finish();
        call.return_value(writer.locked_names());
    });
}

}  // namespace

PG_DAG_FUNCTION(dag_lock_graphs) {
    const std::vector<std::string_view> names = call.texts(0, "graphs");
    lock_and_claim(call, [&] { return graph::LockRequest{{}, {}, {names.begin(), names.end()}}; });
}

// Which they are can change during a wait.
PG_DAG_FUNCTION(dag_lock_revision_graphs) {
    static pg::Statement find(pg::Statement::Mode::reads,
                              "SELECT name, is_own FROM dag_private.revision_graphs($1, $2, $3)");
    lock_and_claim(call, [&] {
        graph::LockRequest request;
        find.run({call.int4(0), call.int4(1), call.json(2).stored()}, [&](const pg::Row& row) {
            (row.boolean(1) ? request.with_downstream : request.sources).emplace_back(row.text(0));
        });
        return request;
    });
}

// Into an empty graph. Claims and failures stay behind: those nodes are on offer again.
PG_DAG_FUNCTION(dag_copy_graph) {
    write_unlimited([&](Writer& writer) {
        writer.lock([&] {
            graph::LockRequest request{{std::string(call.text(1)), std::string(call.text(0))}};
            writer.open(call.text(0))
                .links(Direction::backward)
                .for_each([&](Node, graph::NodeId source) {
                    request.graphs.push_back(writer.open(source).graph->header().name);
                });
            return request;
        });
        Graph& original = writer.open(call.text(0));
        Graph& copy = writer.open(call.text(1));

        boost::unordered_flat_map<Node, Node> copied_as;
        writer.tables().node.scan(
            {graph::node_table::by_number, {original.id()}}, [&](const pg::Row& row, pg::RowId) {
                const Node number = row.int4(graph::node_table::number);
                Status status = original.states().get(number);
                if (status.state == State::validating || status.state == State::failed) {
                    status.state = State::dirty;
                    status.ready = true;
                }
                copied_as[number] =
                    writer.store_node(copy, graph::node_fields(row), graph::validated(row), status);
            });
        writer.tables().edge.scan(
            {graph::edge_table::by_target, {original.id()}}, [&](const pg::Row& row, pg::RowId) {
                graph::EdgeFields edge = graph::edge_fields(row);
                edge.ends = {copied_as.at(edge.ends.source), copied_as.at(edge.ends.target)};
                writer.store_edge(copy, edge);
            });
        for (const StoredCrossEdge& edge : cross_edges_into(writer, original)) {
            writer.store_cross_edge(writer.open(edge.source), {&copy, copied_as.at(edge.target)},
                                    edge.fields());
        }
        writer.finish();
    });
}

// Each edge moves to the node with the same key, or goes if there is none. Its target stays clean
// if that node publishes the same value.
PG_DAG_FUNCTION(dag_move_cross_edges) {
    write_unlimited([&](Writer& writer) {
        writer.lock([&] {
            return graph::LockRequest{{std::string(call.text(0)), std::string(call.text(2))}};
        });
        Graph& dependent = writer.open(call.text(0));
        Graph& old_source = writer.open(call.text(1));
        Graph& new_source = writer.open(call.text(2));
        std::optional<Node> previous;
        for (const StoredCrossEdge& edge : cross_edges_into(writer, dependent)) {
            if (edge.source.graph == old_source.id()) {
                const NodeRef target{&dependent, edge.target};
                // The restore of an older dump has carried none over.
                if (std::exchange(previous, edge.target) != edge.target) {
                    carry_memo_over(writer.tables(), target.id(), target.status());
                    writer.see_own_writes();
                }
                writer.remove_cross_edge(edge.source, target);
                if (const std::optional<Node> same =
                        new_source.find(old_source.key(edge.source.number))) {
                    writer.put_cross_edge({&new_source, *same}, target, edge.fields());
                }
            }
        }
        writer.finish();
    });
}

}  // namespace dag::catalog
