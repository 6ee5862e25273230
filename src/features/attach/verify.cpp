// What dag.verify checks in a graph that follows a table: that the two agree. The messages name no
// key, since the caller may have no right to the table.
#include "core/text/text.hpp"
#include "features/attach/reload.hpp"
#include "features/attach/row_counts.hpp"
#include "graph/api/checkers.hpp"
#include "graph/read/pending.hpp"
#include "pg/server/transaction.hpp"

namespace dag::attach {
namespace {

// The graphs of one table are checked one after another, and it is read once.
struct {
    pg::SnapshotId snapshot;
    TableRows rows;
} last_read;

void forget(std::uint32_t) noexcept {
    last_read.rows.clear();
}

const pg::TransactionHooks forgetting(pg::TransactionHooks::Phase::cleanup,
                                      {[](bool) { forget(0); }, forget});

// In nodes, edges, their weights and their numbers of rows.
std::int64_t count_differences(graph::Reader& reader, graph::Graph& graph, const RowLog& log) {
    StoredCounts stored(reader.tables(), graph, log);
    std::int64_t differences = 0;
    std::int64_t edges_found = 0;
    SparseSet nodes;
    std::int64_t nodes_found = 0;
    for_each_pair(log.net({0, log.size()}), [&](std::span<const RowChange> changes) {
        const Pair& pair = changes.front().pair;
        RowCount wanted;
        wanted.add(log, changes);
        const RowCount count = stored.count(pair);
        differences +=
            count.rows != wanted.rows || count.rows_by_weight != wanted.rows_by_weight ? 1 : 0;
        edges_found += pair.is_edge() && count.rows > 0 ? 1 : 0;
        for (const Text key : {pair.source, pair.target}) {
            nodes_found += key != 0 && nodes.insert(key) && stored.find(key) ? 1 : 0;
        }
    });
    return differences + (graph.header().edge_count - edges_found) +
           (graph.header().node_count - nodes_found);
}

void check(graph::Reader& reader, graph::Graph& graph, graph::Checker::Report report) {
    const std::string& name = graph.header().name;
    if (!is_our_manager(graph.header().managed_by) || graph::pending_changes->exist_for(name)) {
        return;
    }
    const auto found = Follower::of(name);
    if (!found || !pg::UserTable::find(found->second, found->first.holder)) {
        report("the table that it follows has lost its triggers, or a column");
        return;
    }
    const auto& [follower, root] = *found;
    if (const pg::SnapshotId snapshot = pg::SnapshotId::active();
        last_read.snapshot != snapshot || !last_read.rows.contains(follower.graph)) {
        last_read = {snapshot, read_table(follower, root)};
    }
    const std::shared_ptr<const pg::UserTable> table = follower.open(root);
    const std::string of_table = " of table " + in_quotes(table->root_name);
    for (const pg::UserTable::Column& column : table->columns) {
        if (!column.is_deterministic) {
            report("column " + in_quotes(column.name) + of_table +
                   " has a nondeterministic collation");
        }
    }

    const auto rows = last_read.rows.find(name);
    if (const std::int64_t differences = rows == last_read.rows.end()
                                             ? graph.header().size()
                                             : count_differences(reader, graph, rows->second)) {
        report("it differs from the rows" + of_table + " in " + std::to_string(differences) +
               (differences == 1 ? " place" : " places"));
    }
    if (name == follower.graph && std::ranges::any_of(last_read.rows, [&](const auto& scope) {
            return scope.second.size() > 0 && reader.find(scope.first) == nullptr &&
                   !graph::pending_changes->exist_for(scope.first);
        })) {
        report("a scope" + of_table + " has rows and no graph");
    }
}

const graph::Checker checker(check);

}  // namespace
}  // namespace dag::attach
