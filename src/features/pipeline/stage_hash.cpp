#include "features/pipeline/stage_hash.hpp"

#include <set>

#include "core/text/text.hpp"
#include "pg/tables/sql.hpp"

namespace dag::pipeline {
namespace {

enum Column { graph_id, path, hash, width };
constexpr const char* by_path = "pipeline_input_pkey";

}  // namespace

StageHasher::StageHasher(GraphId graph) {
    pg::Table("pipeline_input", width).scan({by_path, {graph}}, [&](const pg::Row& row, pg::RowId) {
        files_.emplace_back(row.text(path), row.text(Column::hash));
    });
    for (const auto& [file, file_hash] : files_) {
        index_.add(file);
    }
    static pg::Statement generations(pg::Statement::Mode::reads, R"(
        SELECT stage, generation FROM dag_private.pipeline_stage
        WHERE graph_id = $1 AND generation > 0)");
    generations.run({graph},
                    [&](const pg::Row& row) { generations_.emplace(row.text(0), row.int4(1)); });
}

std::string StageHasher::generation_of(const StageRecord& stage) const {
    const auto found = generations_.find(stage.name());
    return found == generations_.end() ? "" : '\0' + std::to_string(found->second);
}

std::string StageHasher::frozen_hash(const StageRecord& stage) const {
    return pg::sha256_hex(stage.frozen_members + generation_of(stage));
}

std::string StageHasher::hash(const StageRecord& stage) const {
    if (stage.is_frozen) {
        return frozen_hash(stage);
    }
    // A hash counts the same whether it is the stage's own or the whole pipeline's.
    std::set<std::pair<std::string_view, std::string_view>> read;
    if (stage.dep_hashes) {
        read.insert(stage.dep_hashes->begin(), stage.dep_hashes->end());
    }
    for (const std::string& dep : stage.paths.deps) {
        index_.for_each_overlap(
            dep, [&](std::size_t file) { read.emplace(files_[file].first, files_[file].second); });
    }
    std::string material = stage.definition;
    for (const auto& [file, file_hash] : read) {
        material.append(1, '\0').append(file).append(1, '\0').append(file_hash);
    }
    material += generation_of(stage);
    return material == stage.definition ? material : pg::sha256_hex(material);
}

bool store_input_hash(GraphId graph, const std::string& file, std::string_view given_hash) {
    const std::string new_hash = canonical_hash(given_hash);
    pg::Table table("pipeline_input", width);
    pg::RowId stored;
    bool is_new = true;
    if (!table.find({by_path, {graph, file}}, [&](const pg::Row& row, pg::RowId id) {
            stored = id;
            is_new = row.text(hash) != new_hash;
        })) {
        table.insert({graph, file, new_hash});
    } else if (is_new) {
        table.update(stored, {{hash, new_hash}});
    }
    return is_new;
}

}  // namespace dag::pipeline
