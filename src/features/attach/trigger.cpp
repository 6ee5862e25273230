// The function of all triggers on a followed table. It runs with the writer's own rights.
//
// An attached table gives its rows statement by statement. A constraint takes them one by one,
// because transition tables miss what MERGE moves between partitions, and a subscriber has none.
#include "features/attach/reload.hpp"
#include "features/attach/transaction.hpp"
#include "pg/server/transaction.hpp"

namespace dag::attach {
namespace {

using Source = Statements::Source;
using pg::UserTable;

const Source& source_of(const pg::TriggerCall& trigger, Statements& statements) {
    std::optional<Source>& source = statements.source;
    if (!source || statements.open.empty() || source->table->id != trigger.table ||
        source->role != trigger.role) {
        Follower follower(trigger.arguments);
        const std::shared_ptr<const UserTable> table = follower.open(trigger.table);
        source = Source{std::move(follower), table, trigger.role, table->may_show_keys()};
    }
    return *source;
}

void log_row(Statements& statements, const Source& source, const UserTable::Values& values,
             int rows) {
    std::string buffer;
    PendingGraph& graph =
        pending_graph(graph_of_row(source.follower, *source.table, values, buffer), source.follower,
                      *source.table);
    statements.unchecked.try_emplace(graph.name, &graph);
    graph.log.origin.shows_keys &= source.shows_keys;
    graph.log.add(*source.table, values, rows);
    graph.note_additions();
}

void log_changes(const pg::TriggerCall& trigger, Statements& statements) {
    // A filter could write to the table, which would replace the source.
    const Source* source = &source_of(trigger, statements);
    std::optional<Source> kept;
    if (!source->table->filter.empty()) {
        source = &kept.emplace(*source);
    }
    source->table->scan_changes(trigger, [&](const UserTable::Values& values, int rows) {
        log_row(statements, *source, values, rows);
    });
}

// Those that fail stay on the list: the error may be caught, and their older changes live on.
void for_each_unchecked(Statements& statements, void (PendingGraph::*action)()) {
    for (const auto& [name, graph] : statements.unchecked) {
        (graph->*action)();
    }
    statements.unchecked.clear();
}

void prepare(const pg::TriggerCall& trigger, Statements& statements) {
    if (statements.prepared_in) {
        return;
    }
    if (const Follower follower(trigger.arguments); follower.is_constraint()) {
        const std::shared_ptr<const UserTable> table = follower.open(trigger.table);
        load_if_unloaded(follower, table->root);
        statements.wants_reload = has_graph_without_rows(follower, *table);
    }
    statements.prepared_in = pg::current_subtransaction();
}

void end_statement(const pg::TriggerCall& trigger, Statements& statements) {
    const Follower follower(trigger.arguments);
    if (!follower.is_constraint()) {
        log_changes(trigger, statements);
    }
    statements.source.reset();
    if (!statements.open.empty()) {
        statements.open.pop_back();
    }
    if (!statements.open.empty()) {
        return;
    }
    if (!follower.is_constraint()) {
        for_each_unchecked(statements, &PendingGraph::store);
    } else if (std::exchange(statements.wants_reload, false)) {
        reload(follower, trigger.table);
    } else if (std::exchange(statements.wants_check, false)) {
        for_each_unchecked(statements, &PendingGraph::check);
    }
}

void take_row(const pg::TriggerCall& trigger, Statements& statements) {
    if (!trigger.is_replicated && statements.open.empty()) {
        // A cascade has come back to a table whose statement had ended. That will end again.
        statements.open.push_back(pg::current_subtransaction());
    }
    // A subscription can bring a table's graph along with its rows.
    if (!trigger.is_replicated || !graph::Tables().graph.is_subscribed()) {
        log_changes(trigger, statements);
    }
}

// The rows of a single partition go like any others, so that the rest of the table needs no lock.
void truncate(const pg::TriggerCall& trigger, Statements& statements) {
    const Source source = source_of(trigger, statements);
    const UserTable& table = *source.table;
    if (trigger.is_replicated || table.holds_root()) {
        if (!trigger.is_before) {
            reload(source.follower, table.root);
        }
    } else if (trigger.is_before) {
        prepare(trigger, statements);
        const pg::FreshSnapshot snapshot(pg::FreshSnapshot::Kind::latest);
        table.scan_while([&](const UserTable::Values& values) {
            log_row(statements, source, values, -1);
            return true;
        });
    }
}

}  // namespace

PG_DAG_FUNCTION(dag_follow_table) {
    const pg::TriggerCall trigger(call);
    Statements& statements = statements_of(trigger.arguments.at(0));
    if (trigger.is_of_constraint) {
        // It fires before the statement's own triggers, unless it was deferred.
        if (statements.open.empty()) {
            for_each_unchecked(statements, &PendingGraph::check);
        } else {
            statements.wants_check = true;
        }
    } else if (trigger.is_for_row) {
        take_row(trigger, statements);
    } else if (trigger.is_truncate) {
        truncate(trigger, statements);
    } else if (trigger.is_before) {
        prepare(trigger, statements);
        statements.source.reset();
        statements.open.push_back(pg::current_subtransaction());
    } else {
        end_statement(trigger, statements);
    }
}

}  // namespace dag::attach
