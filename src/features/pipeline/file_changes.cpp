// The functions that dirty stages when a file has changed.
#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "features/pipeline/stage_hash.hpp"
#include "graph/write/writer.hpp"
#include "pg/boundary/call.hpp"

namespace dag::pipeline {
namespace {

using NumberedStages = std::vector<std::pair<Node, StageRecord>>;

void rehash(graph::Writer& writer, graph::Graph& graph, const NumberedStages& stages) {
    writer.see_own_writes();
    const StageHasher hasher(graph.id());
    for (const auto& [number, stage] : stages) {
        writer.set_hash({&graph, number}, hasher.hash(stage));
    }
}

void refuse_if_produced(const std::string& path, std::string_view stage, pg::Json metadata) {
    metadata.member("outs").for_each_element([&](std::size_t, pg::Json out) {
        if (out.string() == path || path.starts_with(std::string(out.string()) + '/')) {
            throw Error(sqlstate::bad_argument,
                        "path " + in_quotes(path) + " is produced by stage " + in_quotes(stage), {},
                        "Give a stage's output hash to dag.complete.");
        }
    });
}

}  // namespace

PG_DAG_FUNCTION(dag_set_input_hash) {
    call.require({"graph", "path", "hash"});
    const std::string path = normalize_path(graph::checked_key(call.text(1), "path"));
    graph::checked_hash(call.text(2), "hash");
    PathIndex changed;
    changed.add(path);

    graph::write([&](graph::Writer& writer) {
        graph::Graph& graph = graph::managed_by(writer.lock(call.text(0)), manager);
        NumberedStages readers;
        scan_stages(writer.tables(), graph.id(),
                    [&](Node number, std::string_view name, pg::Json metadata) {
                        refuse_if_produced(path, name, metadata);
                        if (reads_path(metadata, changed)) {
                            readers.emplace_back(number, read_stored_stage(name, metadata));
                        }
                    });
        if (!readers.empty() && store_input_hash(graph.id(), path, call.text(2))) {
            rehash(writer, graph, readers);
        }
        call.return_value(writer.finish().changed);
    });
}

PG_DAG_FUNCTION(dag_rehash_stages) {
    call.require({"graph", "stages"});
    graph::write([&](graph::Writer& writer) {
        graph::Graph& graph = graph::managed_by(writer.lock(call.text(0)), manager);
        NumberedStages stages;
        for (const std::string_view name : call.texts(1, "stages")) {
            const Node number = graph.require(name);
            with_node(writer.tables(), {graph.id(), number}, [&](const pg::Row& row, pg::RowId) {
                stages.emplace_back(number,
                                    read_stored_stage(name, row.json(graph::node_table::metadata)));
            });
        }
        if (!stages.empty()) {
            rehash(writer, graph, stages);
        }
        call.return_value(writer.finish().dirtied);
    });
}

}  // namespace dag::pipeline
