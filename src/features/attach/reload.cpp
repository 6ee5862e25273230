#include "features/attach/reload.hpp"

#include "core/graph/components.hpp"
#include "core/graph/topological_order.hpp"
#include "core/text/text.hpp"
#include "features/attach/storing.hpp"
#include "features/attach/transaction.hpp"
#include "graph/write/checks.hpp"
#include "pg/boundary/memory.hpp"
#include "pg/server/transaction.hpp"
#include "pg/tables/sql.hpp"

namespace dag::attach {
namespace {

// By the log's numbers for keys.
std::vector<Edge> edges_of(const RowLog& log) {
    std::vector<Edge> edges;
    for (std::uint32_t place = 0; place < log.size(); ++place) {
        if (const Pair& pair = log[place].pair; pair.is_edge()) {
            edges.push_back({pair.source, pair.target});
        }
    }
    return edges;
}

void refuse_cycles(const TableRows& rows) {
    std::size_t count = 0;
    std::vector<std::string> example;
    for (const auto& [name, log] : rows) {
        const std::vector<Edge> edges = edges_of(log);
        std::vector<Node> order;
        const std::vector<Node> cycle = sort_or_find_cycle(log.texts.size(), edges, order);
        if (cycle.empty()) {
            continue;
        }
        for (const Node key : count == 0 ? cycle : std::vector<Node>()) {
            example.emplace_back(log.texts[key]);
        }
        count += find_cyclic_components(log.texts.size(), edges).size();
    }
    if (count == 0) {
        return;
    }
    const Origin& origin = rows.begin()->second.origin;
    Error error = origin.cycle_error("a row of the table", example);
    if (origin.follower.is_constraint()) {
        static_cast<std::runtime_error&>(error) = std::runtime_error(
            "table " + in_quotes(origin.table_name) + " has " + std::to_string(count) +
            (count == 1 ? " cycle: " : " separate cycles, such as ") + format_cycle(example));
    }
    error.hint = "dag.find_cycles lists them all.";
    throw Error(error);
}

// A graph that nothing manages becomes the table's, with whatever the table also has.
void take_over(graph::Writer& writer, graph::Graph& graph, const Origin& origin) {
    const Follower& follower = origin.follower;
    if (graph.header().managed_by.empty() && !follower.has_validation) {
        writer.forget_validation(graph);
    }
    if (!graph.header().managed_by.empty()) {
        graph::managed_by(graph, follower.manager);
    }
    writer.set_manager(graph, follower.manager, !follower.has_validation, origin.key_form);
}

std::vector<std::uint32_t> leaves_of(std::uint32_t root) {
    static pg::Statement list_leaves(pg::Statement::Mode::reads, R"(
        SELECT oid::bigint FROM pg_class
        WHERE oid IN (SELECT dag_private.partition_tree($1::oid)) AND relkind = 'r')");
    std::vector<std::uint32_t> leaves;
    list_leaves.run({std::int64_t{root}},
                    [&](const pg::Row& row) { leaves.push_back(row.int8(0)); });
    return leaves;
}

void load(const Follower& follower, std::uint32_t root) {
    const std::shared_ptr<const pg::UserTable> table = follower.open(root);
    follower.check_columns(*table);

    TableRows rows;
    {
        // An older snapshot would miss rows that were written before the lock.
        const pg::FreshSnapshot snapshot(pg::FreshSnapshot::Kind::latest);
        rows = read_table(follower, root);
        for (const std::string& name : stored_graphs(follower.graph, follower.has_scopes)) {
            rows.try_emplace(name, Origin(follower, *table));
        }
    }
    refuse_cycles(rows);
    for_each_pending(follower.graph, [](PendingGraph& pending) { pending.discard(); });
    for (const auto& entry : rows) {
        const pg::ScratchMemory memory;
        graph::write(
            [&](graph::Writer& writer) {
                const auto& [name, log] = entry;
                writer.create(name);
                graph::Graph& graph = writer.lock(std::string_view(name));
                take_over(writer, graph, log.origin);
                store_all(writer, graph, log);
                writer.finish();
            },
            graph::Trust::extension);
    }
}

}  // namespace

TableRows read_table(const Follower& follower, std::uint32_t root) {
    const Origin origin(follower, *follower.open(root));
    TableRows rows;
    rows.try_emplace(follower.graph, origin);
    std::string buffer;
    for (const std::uint32_t leaf : leaves_of(root)) {
        const std::shared_ptr<const pg::UserTable> table = follower.open(leaf);
        table->scan_while([&](const pg::UserTable::Values& values) {
            const std::string_view name = graph_of_row(follower, *table, values, buffer);
            auto found = rows.find(name);
            if (found == rows.end()) {
                found = rows.try_emplace(std::string(name), origin).first;
            }
            found->second.add(*table, values, 1);
            return true;
        });
    }
    return rows;
}

std::vector<std::string> stored_graphs(std::string_view graph, bool has_scopes) {
    std::vector<std::string> names;
    graph::Tables tables;
    const auto add = [&](const pg::Row& row, pg::RowId) {
        names.emplace_back(row.text(graph::graph_table::name));
    };
    tables.graph.find({graph::graph_table::by_name, {graph}}, add);
    if (has_scopes) {
        // The character after the slash.
        tables.graph.scan(
            {graph::graph_table::by_name, {}, std::string(graph) + '/', std::string(graph) + '0'},
            add);
    }
    return names;
}

bool is_unloaded(const Follower& follower, std::uint32_t root) {
    const pg::UntrackedReads untracked;
    if (graph::Tables tables;
        graph::Header::find(tables, follower.graph) || tables.graph.is_subscribed()) {
        return false;
    }
    bool has_rows = false;
    for (const std::uint32_t leaf : leaves_of(root)) {
        follower.open(leaf)->scan_while([&](const pg::UserTable::Values&) {
            has_rows = true;
            return false;
        });
    }
    return has_rows;
}

bool has_graph_without_rows(const Follower& follower, const pg::UserTable& table) {
    if (table.id != table.root || !table.is_blank()) {
        return false;
    }
    const pg::UntrackedReads untracked;
    const pg::FreshSnapshot snapshot(pg::FreshSnapshot::Kind::latest);
    graph::Tables tables;
    return std::ranges::any_of(stored_graphs(follower.graph, follower.has_scopes),
                               [&](const std::string& name) {
                                   return graph::Header::find(tables, name).value().node_count > 0;
                               }) &&
           table.is_blank();
}

void load_if_unloaded(const Follower& follower, std::uint32_t root) {
    bool is_new = false;
    if (is_unloaded(follower, root)) {
        graph::write([&](graph::Writer& writer) { is_new = writer.create(follower.graph); },
                     graph::Trust::extension);
    }
    if (is_new) {
        load(follower, root);
    }
}

void reload(const Follower& follower, std::uint32_t root) {
    static pg::Statement lock(pg::Statement::Mode::writes,
                              "SELECT dag_private.lock_out_writers($1::oid)");
    // A subscription can bring a table's graph along with its rows.
    if (graph::Tables().graph.is_subscribed()) {
        return;
    }
    lock.run({std::int64_t{root}});
    load(follower, root);
}

}  // namespace dag::attach
