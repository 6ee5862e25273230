// Creating and dropping graphs.
#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "graph/read/pending.hpp"
#include "graph/read/rights.hpp"
#include "graph/store/image_files.hpp"
#include "graph/write/writer.hpp"
#include "pg/tables/sql.hpp"

namespace dag::graph {

bool Writer::create(std::string_view name) {
    // Logical replication copies no sequence, so after a switchover this one can be behind.
    static pg::Statement insert(pg::Statement::Mode::writes, R"(
        INSERT INTO dag_private.graph (id, name)
        SELECT CASE WHEN EXISTS (SELECT FROM dag_private.graph WHERE id = next)
                    THEN setval('dag_private.graph_id', (SELECT max(id) + 1 FROM dag_private.graph))
                    ELSE next END, $1
        FROM nextval('dag_private.graph_id') AS next
        ON CONFLICT (name) DO NOTHING)");
    if (!is_trusted()) {
        require_writing(name);
    }
    if (Header::find(tables(), name)) {
        return false;
    }
    if (!is_trusted() && pending_changes->promised_name(name)) {
        throw Error(sqlstate::wrong_state,
                    "graph " + in_quotes(name) + " is maintained by dag.keep_acyclic");
    }
    const bool is_new = insert.run({name}) > 0;
    take_new_snapshot();
    return is_new;
}

void Writer::set_manager(Graph& graph, std::string_view manager, bool manages_states,
                         std::string_view key_form) {
    graph.header_.managed_by = manager;
    graph.header_.manages_states = manages_states;
    graph.header_.key_form = key_form;
    claim_header(graph);
}

void Writer::forget_validation(Graph& graph) {
    remove_cross_edges({cross_edge_table::by_target, {graph.id()}});
    std::vector<pg::RowId> validated_rows;
    tables().node.scan({node_table::by_number, {graph.id()}},
                       [&](const pg::Row& row, pg::RowId id) {
                           if (!row.is_null(node_table::memo)) {
                               validated_rows.push_back(id);
                           }
                       });
    for (const pg::RowId id : validated_rows) {
        tables().node.update(id, {{node_table::memo, {}}, {node_table::output_hash, {}}});
    }
    see_own_writes();
    const std::vector<Node> unclean = graph.states().find_unclean();
    for (const Node node : unclean) {
        graph.states().set(node, {});
    }
    if (!validated_rows.empty() || !unclean.empty()) {
        graph.links(Direction::forward).for_each([&](Node, NodeId far) {
            touch({&lock_reached(far.graph), far.number});
        });
    }
    leave_clean(graph);
}

void Writer::drop(Graph& graph) {
    remove_cross_edges({cross_edge_table::by_source, {graph.id()}});
    remove_cross_edges({cross_edge_table::by_target, {graph.id()}});
    leave_clean(graph);
    Edit& dropped = edit(graph);
    dropped.is_dropped = dropped.content_changed = dropped.structure_changed = true;
}

// In SQL, so that the foreign keys and triggers of features act on the header.
void Writer::delete_rows(const Graph& graph) {
    static pg::Statement remove(pg::Statement::Mode::writes, R"(
        WITH nodes AS (DELETE FROM dag_private.node WHERE graph_id = $1),
             edges AS (DELETE FROM dag_private.edge WHERE graph_id = $1),
             states AS (DELETE FROM dag_private.state_chunk WHERE graph_id = $1),
             attempts AS (DELETE FROM dag_private.attempt WHERE graph_id = $1),
             changes AS (DELETE FROM dag_private.change WHERE graph_id = $1)
        DELETE FROM dag_private.graph WHERE id = $1)");
    remove.run({graph.id()});
    image_files::remove(image_files::name_of(graph.id()));
}

}  // namespace dag::graph
