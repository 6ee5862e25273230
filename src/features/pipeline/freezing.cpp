#include "features/pipeline/freezing.hpp"

#include "core/base/interrupts.hpp"
#include "graph/read/order.hpp"
#include "graph/read/traversal.hpp"
#include "graph/store/input_hash.hpp"
#include "pg/tables/sql.hpp"

namespace dag::pipeline {
namespace {

using graph::NodeRef;
using graph::Writer;
namespace column = graph::node_table;

// Returns the memo that the stage will need.
std::string freeze(Writer& writer, NodeRef node, std::string_view frozen_hash) {
    static pg::Statement save(pg::Statement::Mode::writes, R"(
        INSERT INTO dag_private.pipeline_stage (graph_id, stage, memo_before_freezing)
        SELECT graph_id, key, memo FROM dag_private.node WHERE graph_id = $1 AND number = $2
        ON CONFLICT (graph_id, stage)
        DO UPDATE SET memo_before_freezing = excluded.memo_before_freezing)");
    save.run({node.graph->id(), node.number});
    writer.see_own_writes();
    return std::string(graph::as_text(graph::InputHasher().finish(frozen_hash)));
}

// Nothing if the stage has been frozen from the start.
std::optional<std::string> memo_before_freezing(GraphId graph, std::string_view stage) {
    static pg::Statement find(pg::Statement::Mode::reads, R"(
        SELECT memo_before_freezing FROM dag_private.pipeline_stage
        WHERE graph_id = $1 AND stage = $2 COLLATE "C")");
    std::optional<std::string> memo;
    find.run({graph, stage}, [&](const pg::Row& row) { memo = row.optional_text(0); });
    return memo;
}

// Without a memo, the one that fits the node's present inputs.
void replace_memo(Writer& writer, NodeRef node, std::optional<std::string> memo) {
    pg::RowId id;
    std::string salt;
    std::optional<std::string> properties_hash;
    with_node(writer.tables(), node.id(), [&](const pg::Row& row, pg::RowId found) {
        id = found;
        salt = graph::salt_in(row.optional_text(column::memo).value_or(""));
        properties_hash = row.optional_text(column::properties_hash);
    });
    if (!memo) {
        memo = graph::as_text(input_hash(writer.tables(), node.id(), properties_hash));
        *memo += salt;
    }
    writer.tables().node.update(id, {{column::memo, pg::Bytes{*memo}}});
    writer.see_own_writes();
    // Other graphs' memos are not rewritten, so their nodes are compared anew.
    writer.for_each_neighbor(node, Direction::forward, [&](NodeRef dependent) {
        if (dependent.graph != node.graph) {
            writer.touch(dependent);
        }
    });
}

}  // namespace

void keep_results(Writer& writer, graph::Graph& graph, const StageHasher& hasher,
                  const std::vector<FreezeChange>& changes) {
    std::map<Node, std::string> memos;
    std::vector<NodeRef> starts;
    for (const auto& [number, stage] : changes) {
        const NodeRef node{&graph, number};
        if (std::optional<std::string> memo =
                stage->is_frozen ? memo_before_freezing(graph.id(), stage->name())
                                 : freeze(writer, node, hasher.frozen_hash(*stage))) {
            memos.emplace(number, std::move(*memo));
            starts.push_back(node);
        }
    }
    if (starts.empty()) {
        return;
    }

    // A node without an output hash publishes its memo, so its dependents' memos must follow.
    graph::Marks cone = reach(writer, starts, Direction::forward);
    std::vector<NodeRef> rewritten;
    for (const graph::Leveled& leveled : order_by_level(graph, std::nullopt)) {
        check_interrupts();
        const NodeRef node{&graph, leveled.number};
        if (memos.contains(node.number) ||
            (cone.contains(node) && memo_holds(writer.tables(), node.id(), node.status()))) {
            rewritten.push_back(node);
        }
    }
    for (const NodeRef node : rewritten) {
        check_interrupts();
        const auto given = memos.find(node.number);
        replace_memo(writer, node,
                     given == memos.end() ? std::nullopt : std::optional(given->second));
    }
}

}  // namespace dag::pipeline
