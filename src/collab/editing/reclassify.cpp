// Tells the sessions of changes to the graphs that their cones lie in.
#include "collab/editing/session_table.hpp"
#include "graph/write/listeners.hpp"
#include "pg/boundary/call.hpp"
#include "pg/tables/sql.hpp"

namespace dag::editing {
namespace {

// Most writes concern no session, and find that out without running SQL.
void on_write(const graph::WriteReport& report) {
    static pg::Statement reclassify(pg::Statement::Mode::writes,
                                    "SELECT dag_private.reclassify($1, $2, $3)");
    static pg::Statement lock_sessions(pg::Statement::Mode::writes,
                                       "SELECT dag_private.lock_sessions($1)");
    const graph::Header& graph = report.graph;
    if ((report.structure_changed || report.roles_changed) &&
        (pg::Table("session_reach").contains({"session_reach_pkey", {graph.id}}) ||
         (graph.item_id && pg::Table("session").contains({"session_by_item", {*graph.item_id}})))) {
        if (const std::vector<std::string_view> held = report.lock_downstream(); !held.empty()) {
            lock_sessions.run({held});
        }
        reclassify.run({graph.id, graph.item_id, report.roles_changed});
    }
}

const graph::Listener listener(on_write);

}  // namespace

// Of a session that is locked. A second UPDATE in one transaction would check the foreign keys
// again, and so wait for whoever is deleting its item, user or workstation, and waiting for it.
PG_DAG_FUNCTION(dag_store_cone) {
    const pg::WriteScope scope;
    pg::Table sessions("session", session_table::width);
    std::optional<pg::RowId> stored;
    sessions.find({"session_pkey", {call.uuid(0)}},
                  [&](const pg::Row&, pg::RowId row) { stored = row; });
    const std::vector<std::string_view> loose_keys = call.texts(2, "loose_keys");
    sessions.update(stored.value(), {{session_table::cone, pg::Bytes{call.text(1)}},
                                     {session_table::loose_keys, loose_keys},
                                     {session_table::is_blind, call.boolean(3)}});
}

}  // namespace dag::editing
