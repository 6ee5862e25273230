// dag.sync and dag.load_edges.
#include <deque>
#include <unordered_map>
#include <unordered_set>

#include "core/base/limits.hpp"
#include "core/graph/shortest_path.hpp"
#include "core/text/text.hpp"
#include "graph/read/rights.hpp"
#include "graph/store/labels.hpp"
#include "graph/write/checks.hpp"
#include "graph/write/payload.hpp"
#include "graph/write/sync.hpp"
#include "pg/boundary/call.hpp"
#include "pg/tables/sql.hpp"

namespace dag::graph {
namespace {

void create_if_absent(Writer& writer, std::string_view name) {
    // First, or a reserved name would tell whether a hidden graph has it.
    require_writing(name);
    if (!Header::find(writer.tables(), name)) {
        indexes->refuse_as_stored(name);
        writer.create(checked_graph_name(name));
    }
}

// A query's rows as a draft. One with a NULL on one side, such as a root of a parent_id table,
// gives just a node.
class QueriedEdges {
public:
    explicit QueriedEdges(std::string_view query) {
        pg::run_callers_query(
            query, 2, 4, pg::TextForm::printed, [&](std::span<const pg::OptionalText> columns) {
                if (++row_ > limits::edges || draft.nodes.size() > limits::nodes) {
                    throw Error(sqlstate::past_limit,
                                "query returns more than " + std::to_string(limits::edges) +
                                    " rows or " + std::to_string(limits::nodes) + " nodes");
                }
                const std::optional<Node> source = node(columns[0], "source");
                const std::optional<Node> target = node(columns[1], "target");
                if (source && target) {
                    draft.edges.push_back(
                        {{*source, *target}, type(columns[2]), metadata(columns[3])});
                }
            });
    }

    Draft draft;

private:
    std::optional<Node> node(pg::OptionalText key, const char* column) {
        const std::optional<Node> known = key ? draft.find(*key) : std::nullopt;
        if (known || !key) {
            return known;
        }
        return draft.add_node({keys_.emplace_back(checked_key(*key, rows_[row_] / column))}).first;
    }

    std::string_view type(pg::OptionalText name) {
        return name ? *types_.emplace(checked_type(*name, rows_[row_] / "type")).first
                    : default_edge_type;
    }

    pg::StoredJson metadata(pg::OptionalText weight) {
        if (!weight) {
            return pg::StoredJson::empty_object();
        }
        const auto [known, is_new] = metadata_.try_emplace(std::string(*weight));
        if (is_new) {
            known->second = metadata_with({checked_weight(*weight, rows_[row_] / "weight")});
        }
        return {known->second};
    }

    const Place rows_{"query row"};
    std::size_t row_ = 0;
    std::deque<std::string> keys_;
    std::unordered_set<std::string> types_;
    std::unordered_map<std::string, std::string> metadata_;  // by weight
};

std::int64_t add_missing(Writer& writer, Graph& graph, const Draft& draft) {
    std::vector<Node> stored_as(draft.nodes.size());
    for (const Node drafted : draft.order) {
        const std::optional<Node> known = graph.find(draft.nodes[drafted].key);
        stored_as[drafted] = known ? *known : writer.add_node(graph, draft.nodes[drafted]);
    }
    std::int64_t added = 0;
    for (const EdgeFields& edge : draft.edges) {
        const Edge ends{stored_as[edge.ends.source], stored_as[edge.ends.target]};
        if (!writer.has_edge(graph, ends, edge.type)) {
            writer.add_edge(graph, {ends, edge.type, edge.metadata});
            ++added;
        }
    }
    return added;
}

}  // namespace

PG_DAG_FUNCTION(dag_sync) {
    call.require({"graph", "payload"});
    const std::string name(call.text(0));
    const pg::Json json = call.json(1);
    std::optional<Payload> payload(json);
    bool is_used = false;

    write([&](Writer& writer) {
        create_if_absent(writer, name);
        // Writing uses a draft up.
        if (std::exchange(is_used, false)) {
            payload.emplace(json);
        }
        writer.lock([&] { return LockRequest{{name}, payload->find_source_graphs(writer)}; });
        is_used = true;
        Graph& graph = with_free_structure(writer.open(name));
        const std::int64_t version = graph.header().version;
        if (payload->base_version().value_or(version) != version) {
            throw Error(sqlstate::stale_version,
                        "base_version is " + std::to_string(*payload->base_version()) +
                            ", but graph " + in_quotes(name) + " is at version " +
                            std::to_string(version),
                        {}, "Fetch the graph again and merge your changes into it.");
        }

        Draft& draft = payload->draft_for(writer, graph);
        const bool is_baseline = graph.header().node_count == 0;
        const SyncCounts counts = write_draft(writer, graph, draft);
        apply_verdicts(writer, graph, draft, payload->verdicts(), is_baseline);
        const StatusChanges states = writer.finish();
        call.return_value(pg::JsonText{'{' + sync_result_members(graph, counts, states) + '}'});
    });
}

PG_DAG_FUNCTION(dag_load_edges) {
    call.require({"graph", "query"});
    const std::string_view name = call.text(0);
    // The query is the caller's code, so it runs to its end before anything is locked.
    QueriedEdges queried(call.text(1));
    Draft& draft = queried.draft;
    if (const std::vector<Node> cycle = draft.sort(); !cycle.empty()) {
        throw CycleError("an edge in graph " + in_quotes(name), draft.keys_of(cycle));
    }

    write([&](Writer& writer) {
        create_if_absent(writer, name);
        Graph& graph = with_free_structure(writer.lock(name));
        const std::int64_t added = graph.header().node_count == 0
                                       ? write_baseline(writer, graph, draft).edges_added
                                       : add_missing(writer, graph, draft);
        writer.finish();
        call.return_value(added);
    });
}

}  // namespace dag::graph
