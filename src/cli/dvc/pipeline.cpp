#include "cli/dvc/pipeline.hpp"

#include <algorithm>
#include <boost/json/serialize.hpp>
#include <set>

#include "core/pipeline.hpp"
#include "core/pipeline_paths.hpp"

namespace dag::cli {
namespace {

namespace fs = std::filesystem;
namespace json = boost::json;

std::vector<std::string> texts_in(const json::value& stage, const char* name) {
    std::vector<std::string> texts;
    for (const json::value& text : stage.at(name).as_array()) {
        texts.emplace_back(text.as_string());
    }
    return texts;
}

std::vector<Stage> stages_in(const json::object& definitions) {
    std::vector<Stage> stages;
    for (const auto& [name, definition] : definitions) {
        stages.emplace_back(std::string(name), texts_in(definition, "deps"),
                            texts_in(definition, "outs"), definition.at("wdir").as_string());
    }
    return stages;
}

// Of a params file only the named values count, and those are in the stage's definition.
std::set<std::string> deps_read_whole(const json::object& definitions) {
    std::set<std::string> paths;
    for (const auto& [name, definition] : definitions) {
        const json::object& params = definition.at("params").as_object();
        for (const std::string& dep : texts_in(definition, "deps")) {
            if (std::none_of(params.begin(), params.end(), [&](const auto& param) {
                    return param.key().starts_with(dep + ':');
                })) {
                paths.insert(normalize_path(dep, definition.at("wdir").as_string()));
            }
        }
    }
    return paths;
}

std::string hash_folder(const Path& folder) {
    std::set<Path> files;
    for (fs::recursive_directory_iterator entry(folder); entry != end(entry); ++entry) {
        if (const Path name = entry->path().filename(); name == ".git" || name == ".dvc") {
            entry.disable_recursion_pending();
        } else if (entry->is_regular_file()) {
            files.insert(entry->path());
        }
    }
    Sha256 hash;
    for (const Path& file : files) {
        hash.add(file.lexically_relative(folder).string() + '\0' + hash_file(file));
    }
    return hash.hex();
}

}  // namespace

json::object payload_of_stages(const json::object& definitions) {
    json::array nodes;
    for (const auto& [name, definition] : definitions) {
        nodes.push_back(
            json::object{{"key", name},
                         {"type", "stage"},
                         {"properties_hash", Sha256().add(json::serialize(definition)).hex()},
                         {"metadata", definition}});
    }
    const std::vector<Stage> stages = stages_in(definitions);
    const StageLinks linked = link_stages(stages);
    json::array edges;
    for (const StageLinks::Link& link : linked.links) {
        edges.push_back(json::object{{"source", stages[link.stages.source].name},
                                     {"target", stages[link.stages.target].name}});
    }
    return {{"nodes", std::move(nodes)}, {"edges", std::move(edges)}};
}

json::object hash_external_inputs(const json::object& definitions, const Path& folder) {
    const std::vector<Stage> stages = stages_in(definitions);
    const StageLinks linked = link_stages(stages);
    const std::set<std::string> read_whole = deps_read_whole(definitions);
    json::object hashes;
    for (const std::string_view input : linked.external_inputs) {
        if (!read_whole.contains(std::string(input))) {
            continue;
        }
        std::error_code absent;
        const Path path = folder / input;
        if (fs::is_directory(path, absent)) {
            hashes[input] = hash_folder(path);
        } else if (fs::is_regular_file(path, absent)) {
            hashes[input] = hash_file(path);
        }
    }
    return hashes;
}

}  // namespace dag::cli
