// dag.define_pipeline.
#include <algorithm>

#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"
#include "core/text/text.hpp"
#include "features/pipeline/freezing.hpp"
#include "graph/write/sync.hpp"
#include "pg/boundary/call.hpp"
#include "pg/tables/sql.hpp"

namespace dag::pipeline {
namespace {

using graph::Graph;
using graph::NodeRef;
using graph::Place;
using graph::Writer;
using Kind = pg::Json::Kind;

// By name, with each node's number.
using StoredStages = std::map<std::string, std::pair<Node, StageRecord>, std::less<>>;

const graph::CrossEdgeFields upstream_edge{.type = graph::default_edge_type};

std::vector<StageRecord> read_stages(pg::Json given) {
    const Place all("stages");
    std::vector<StageRecord> stages;
    checked_kind(given, Kind::object, all)
        .for_each_member([&](std::string_view name, pg::Json stage) {
            check_interrupts();
            stages.push_back(
                read_given_stage(name, stage, all / graph::checked_key(name, "a stage name")));
        });
    return stages;
}

std::vector<std::string> upstream_graphs(std::string_view own_name,
                                         const std::vector<StageRecord>& stages) {
    std::set<std::string> names;
    for (const StageRecord& stage : stages) {
        for (const auto& [name, upstream] : stage.upstream_stages) {
            if (name == own_name) {
                throw Error(sqlstate::bad_argument,
                            "stage " + in_quotes(stage.name()) +
                                " names its own pipeline in upstream_stages",
                            {}, "Use the dep \"stage:NAME\".");
            }
            names.insert(name);
        }
    }
    return {names.begin(), names.end()};
}

// A writer locks once, and lock_managed() takes no other graphs.
void create_if_absent(std::string_view name) {
    graph::write([&](Writer& writer) {
        if (const Graph* graph = writer.find(name);
            graph == nullptr || graph->header().managed_by.empty()) {
            writer.lock_managed(name, manager, false);
            writer.finish();
        }
    });
}

Graph& lock_pipeline(Writer& writer, std::string_view name,
                     const std::vector<std::string>& upstream) {
    if (upstream.empty()) {
        return writer.lock_managed(name, manager, false);
    }
    writer.lock([&] { return graph::LockRequest{{std::string(name)}, upstream}; });
    return graph::managed_by(writer.open(name), manager);
}

void store_input_hashes(GraphId graph, pg::Json given, const StageLinks& linked) {
    const Place all("input_hashes");
    std::map<std::string, std::string_view> hashes;
    checked_kind(given, Kind::object, all)
        .for_each_member([&](std::string_view name, pg::Json hash) {
            const Place place = all / name;
            const std::string path = normalize_path(name);
            if (!std::ranges::binary_search(linked.external_inputs, path)) {
                throw Error(sqlstate::bad_argument,
                            "input_hashes has " + in_quotes(name) + ", which is no external input");
            }
            hashes[path] = *checked_hash(checked_kind(hash, Kind::string, place).string(), place);
        });
    for (const auto& [path, hash] : hashes) {
        store_input_hash(graph, path, hash);
    }
}

// Gives the stages without dep_hashes their stored ones, and returns those being frozen or thawed.
std::vector<FreezeChange> compare_with_stored(std::vector<StageRecord>& stages,
                                              const StoredStages& stored) {
    std::vector<FreezeChange> changes;
    for (StageRecord& stage : stages) {
        const auto found = stored.find(stage.name());
        if (found == stored.end()) {
            continue;
        }
        const auto& [number, before] = found->second;
        if (!stage.dep_hashes) {
            stage.dep_hashes = before.dep_hashes;
            std::erase_if(*stage.dep_hashes, [&](const auto& hashed) {
                return !std::ranges::binary_search(stage.paths.deps, hashed.first);
            });
        }
        if (stage.is_frozen != before.is_frozen) {
            changes.push_back({number, &before});
        }
    }
    return changes;
}

const std::set<StageAddress>& linked_upstream(const StageRecord& stage) {
    static const std::set<StageAddress> none;
    return stage.is_frozen ? none : stage.upstream_stages;
}

// Cross edges that no definition made stay as they are.
void update_cross_edges(Writer& writer, Graph& graph, const StageRecord& stage,
                        const StoredStages& stored) {
    const std::set<StageAddress>& wanted = linked_upstream(stage);
    if (const auto found = stored.find(stage.name()); found != stored.end()) {
        const auto& [number, before] = found->second;
        for (const StageAddress& address : linked_upstream(before)) {
            Graph* upstream = wanted.contains(address) ? nullptr : writer.find(address.first);
            if (const auto source = upstream ? upstream->find(address.second) : std::nullopt) {
                writer.remove_cross_edge({upstream->id(), *source}, {&graph, number});
            }
        }
    }
    for (const auto& [upstream, source] : wanted) {
        writer.put_cross_edge(writer.open(upstream, source), {&graph, graph.require(stage.name())},
                              upstream_edge);
    }
}

graph::SyncCounts write_stages(Writer& writer, Graph& graph, const std::vector<StageRecord>& stages,
                               const StageLinks& linked, const StoredStages& stored) {
    const StageHasher hasher(graph.id());
    std::vector<std::string> hashes(stages.size());
    std::vector<graph::DraftCrossEdge> cross_edges;
    graph::Draft draft;
    for (Node i = 0; i < stages.size(); ++i) {
        check_interrupts();
        hashes[i] = hasher.hash(stages[i]);
        draft.add_node({stages[i].name(), "stage", hashes[i], stages[i].metadata()});
        for (const auto& [upstream, source] : linked_upstream(stages[i])) {
            cross_edges.push_back({writer.open(upstream, source), i, upstream_edge});
        }
    }
    for (const StageLinks::Link& link : linked.links) {
        if (!stages[link.stages.target].is_frozen) {
            draft.edges.push_back({link.stages});
        }
    }
    draft.sort();

    if (stored.empty()) {
        draft.cross_edges = std::move(cross_edges);
        return write_baseline(writer, graph, draft);
    }
    const graph::SyncCounts counts = write_differences(writer, graph, draft);
    for (const StageRecord& stage : stages) {
        update_cross_edges(writer, graph, stage, stored);
    }
    return counts;
}

void forget_removed_stages(Writer& writer, GraphId graph) {
    static pg::Statement forget(pg::Statement::Mode::writes, R"(
        DELETE FROM dag_private.pipeline_stage WHERE graph_id = $1
        AND NOT EXISTS (SELECT FROM dag_private.node WHERE graph_id = $1 AND key = stage))");
    forget.run({graph});
    writer.see_own_writes();
}

}  // namespace

PG_DAG_FUNCTION(dag_define_pipeline) {
    call.require({"graph", "stages", "run_all", "input_hashes"});
    const std::string_view name = graph::checked_graph_name(call.text(0));
    const std::vector<StageRecord> given = read_stages(call.json(1));
    std::vector<Stage> paths;
    paths.reserve(given.size());
    for (const StageRecord& stage : given) {
        paths.push_back(stage.paths);
    }
    const StageLinks linked = link_stages(paths);
    const std::vector<std::string> upstream = upstream_graphs(name, given);
    if (!upstream.empty()) {
        create_if_absent(name);
    }

    graph::write([&](Writer& writer) {
        Graph& graph = lock_pipeline(writer, name, upstream);
        store_input_hashes(graph.id(), call.json(3), linked);
        writer.see_own_writes();
        std::vector<StageRecord> stages = given;
        StoredStages stored;
        scan_stages(writer.tables(), graph.id(),
                    [&](Node number, std::string_view key, pg::Json json) {
                        stored.emplace(key, std::pair(number, read_stored_stage(key, json)));
                    });
        if (const auto changes = compare_with_stored(stages, stored); !changes.empty()) {
            keep_results(writer, graph, StageHasher(graph.id()), changes);
        }

        const graph::SyncCounts counts = write_stages(writer, graph, stages, linked, stored);
        if (counts.removed > 0) {
            forget_removed_stages(writer, graph.id());
        }
        writer.flush();
        for (const StageRecord& stage : stages) {
            if (stage.must_run || (call.boolean(2) && !stage.is_frozen)) {
                writer.force({&graph, graph.require(stage.name())});
            }
        }
        const StatusChanges states = writer.finish();
        call.return_value(pg::JsonText{'{' + sync_result_members(graph, counts, states) +
                                       R"(,"external_inputs":)" +
                                       json_array(linked.external_inputs) + '}'});
    });
}

}  // namespace dag::pipeline
