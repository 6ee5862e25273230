// Starting and ending the following of a table, and keeping up with its DDL.
#include "features/attach/reload.hpp"
#include "features/attach/row_counts.hpp"
#include "features/attach/storing.hpp"
#include "features/attach/transaction.hpp"
#include "graph/read/rights.hpp"
#include "graph/write/checks.hpp"
#include "pg/boundary/memory.hpp"
#include "pg/server/server.hpp"
#include "pg/server/transaction.hpp"
#include "pg/tables/sql.hpp"
#include "pg/tables/table_ddl.hpp"

namespace dag::attach {
namespace {

constexpr auto writes = pg::Statement::Mode::writes;

void reload(std::string_view graph) {
    const pg::FreshSnapshot snapshot;
    const auto [follower, root] = Follower::of(graph).value();
    reload(follower, root);
}

std::string_view writable_name(std::string_view name) {
    const pg::FreshSnapshot snapshot;
    graph::require_writing(graph::checked_graph_name(name));
    return name;
}

// Without its table, a constraint's graph goes, and an attached one is left empty.
void release(graph::Writer& writer, std::string_view name, bool is_table_gone) {
    static pg::Statement note_detached(
        writes, "INSERT INTO dag_private.detached_graph VALUES ($1) ON CONFLICT DO NOTHING");
    // For its 40001, if the graph is newer than the snapshot.
    writer.create(name);
    graph::Graph& graph = writer.lock(name);
    if (is_table_gone && graph.header().managed_by == constraint_manager) {
        writer.set_manager(graph, "", false);
        writer.drop(graph);
    } else if (is_our_manager(graph.header().managed_by)) {
        for (const Node node : is_table_gone ? graph.nodes() : std::vector<Node>()) {
            writer.remove_node({&graph, node});
        }
        StoredCounts::clear_surplus(graph.id());
        writer.set_manager(graph, "", false);
        note_detached.run({graph.id()});
    }
    writer.finish();
}

// Unlike the server, the SQL of an event trigger reads the catalog under the transaction's
// snapshot.
void require_current_triggers() {
    static pg::Statement list(pg::Statement::Mode::reads, R"(
        SELECT objid::bigint FROM pg_depend WHERE refclassid = 'pg_proc'::regclass
          AND refobjid = 'dag_private.follow_table'::regproc ORDER BY 1)");
    const auto triggers = [](pg::FreshSnapshot::Kind kind) {
        const pg::FreshSnapshot snapshot(kind);
        std::vector<std::int64_t> ids;
        list.run({}, [&](const pg::Row& row) { ids.push_back(row.int8(0)); });
        return ids;
    };
    if (pg::keeps_one_snapshot() && triggers(pg::FreshSnapshot::Kind::of_transaction) !=
                                        triggers(pg::FreshSnapshot::Kind::latest)) {
        throw Error(sqlstate::serialization_failure,
                    "could not serialize access due to a concurrent change of the tables that "
                    "graphs follow");
    }
}

}  // namespace

PG_DAG_FUNCTION(dag_attach) {
    static pg::Statement start(
        writes, "SELECT dag_private.start_attaching($1::oid, $2, $3::oid, $4::name, $5::name)");
    call.require({"graph", "edge_table", "source_column", "target_column"});
    const std::string_view name = writable_name(call.text(0));
    graph::write([&](graph::Writer& writer) { writer.create(name); });
    start.run({pg::current_role(), name, call.int8(1), call.cstring(2), call.cstring(3)});
    reload(name);
}

// The statistics are made with the caller's rights, since reading the filter can run a user's code.
PG_DAG_FUNCTION(dag_keep_acyclic) {
    static pg::Statement name_table(pg::Statement::Mode::reads,
                                    "SELECT relname::text FROM pg_class WHERE oid = $1::oid");
    static pg::Statement start(writes, R"(
        SELECT * FROM dag_private.start_keeping(
            $1::oid, $2, $3::oid, ARRAY[$4, $5, $6, $7, $8]::name[], $9, $10))");
    static pg::Statement finish(writes, "SELECT dag_private.finish_keeping($1)");
    call.require(
        {"edge_table", "source_column", "target_column", "", "", "", "", "", "validation"});
    const std::int64_t table = call.int8(0);
    const auto column = [&](int argument) {
        return call.is_null(argument) ? pg::OptionalText() : call.cstring(argument);
    };
    std::string name(call.optional_text(3).value_or(""));
    if (call.is_null(3)) {
        name_table.run({table}, [&](const pg::Row& row) { name = row.text(0); });
    }
    writable_name(name);
    if (column(7)) {
        graph::require_writing_below(name + '/');
    }

    std::string before_filter;
    std::string after_filter;
    start.run({pg::current_role(), name, table, column(1), column(2), column(5), column(6),
               column(7), call.boolean(8), !call.is_null(3)},
              [&](const pg::Row& row) {
                  before_filter = row.text(0);
                  after_filter = row.text(1);
              });
    pg::run_as_caller(before_filter +
                      (call.is_null(4) ? "true" : pg::checked_filter(table, call.text(4))) +
                      after_filter);
    finish.run({name});
    reload(name);
    call.return_value(name);
}

PG_DAG_FUNCTION(dag_detach) {
    static pg::Statement stop(writes, "SELECT dag_private.stop_following($1::oid, $2)");
    call.require({"graph"});
    graph::require_writing(call.text(0));
    stop.run({pg::current_role(), call.text(0)});
}

PG_DAG_FUNCTION(dag_reload) {
    static pg::Statement check(writes, "SELECT dag_private.require_followed($1::oid, $2)");
    call.require({"graph"});
    check.run({pg::current_role(), writable_name(call.text(0))});
    reload(call.text(0));
}

PG_DAG_FUNCTION(dag_reload_graph) {
    reload(call.text(0));
}

// The arguments are the graph, whether it has scopes, and whether its table is gone.
PG_DAG_FUNCTION(dag_release_graph) {
    const bool is_table_gone = call.boolean(2);
    for_each_pending(call.text(0), [&](PendingGraph& pending) {
        is_table_gone ? pending.discard() : pending.store();
    });
    std::vector<std::string> names;
    {
        const pg::FreshSnapshot snapshot(pg::FreshSnapshot::Kind::latest);
        names = stored_graphs(call.text(0), call.boolean(1));
    }
    for (const std::string& name : names) {
        const pg::ScratchMemory memory;
        graph::write([&](graph::Writer& writer) { release(writer, name, is_table_gone); },
                     graph::Trust::extension);
    }
}

PG_DAG_FUNCTION(dag_follow_ddl) {
    static pg::Statement follow(writes, "SELECT dag_private.follow_table_ddl($1, $2, $3::name[])");
    if (const pg::TableDdl ddl(call); !ddl.is_empty()) {
        require_current_triggers();
        follow.run({ddl.moves_rows, ddl.renames_label, ddl.columns});
    }
}

PG_DAG_FUNCTION(dag_trigger_arguments) {
    std::vector<std::string_view> arguments;
    for (std::string_view rest = call.text(0); !rest.empty();) {
        arguments.push_back(rest.substr(0, rest.find('\0')));
        rest.remove_prefix(std::min(arguments.back().size() + 1, rest.size()));
    }
    call.return_value(arguments);
}

}  // namespace dag::attach
