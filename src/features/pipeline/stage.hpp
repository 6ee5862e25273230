// A stage as define_pipeline takes it, and as its node's metadata keeps it.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/pipeline/pipeline.hpp"
#include "core/pipeline/pipeline_paths.hpp"
#include "graph/write/checks.hpp"
#include "pg/server/server.hpp"

namespace dag::pipeline {

inline constexpr std::string_view manager = "define_pipeline";

// A graph's name and a stage's.
using StageAddress = std::pair<std::string, std::string>;

struct StageRecord {
    // Its deps include the param files.
    Stage paths;
    // The hash of its command, params, folder, deps and outs.
    std::string definition{};
    // The members that still count while it is frozen, as JSON text.
    std::string frozen_members{};
    bool is_frozen = false;
    bool must_run = false;
    std::optional<std::map<std::string, std::string>> dep_hashes{};
    std::set<StageAddress> upstream_stages{};
    // All members of its metadata but dep_hashes, as JSON text.
    std::string members{};

    std::string_view name() const { return paths.name; }
    pg::StoredJson metadata() const;
};

StageRecord read_given_stage(std::string_view name, pg::Json given, const graph::Place& place);
// Leaves `members` empty.
StageRecord read_stored_stage(std::string_view name, pg::Json metadata);

// Visits each stage of a pipeline with its metadata.
void scan_stages(graph::Tables& tables, GraphId graph,
                 FunctionRef<void(Node, std::string_view name, pg::Json metadata)> visit);

// Whether a stored stage names a path that equals `path`, contains it or lies under it.
bool writes_path(pg::Json metadata, const PathIndex& path);
bool reads_path(pg::Json metadata, const PathIndex& path);
bool is_frozen(pg::Json metadata);

template <class Text>
std::string json_array(const std::vector<Text>& texts) {
    std::string json = "[";
    for (const Text& text : texts) {
        json += (json.size() > 1 ? "," : "") + pg::quote_json(text);
    }
    return json + ']';
}

}  // namespace dag::pipeline
