#include "formats/dbt/manifest.hpp"

#include <boost/json/parse.hpp>
#include <set>

#include "core/text/text.hpp"
#include "formats/base/json.hpp"
#include "formats/base/problem.hpp"
#include "formats/base/warnings.hpp"
#include "formats/dbt/node_hash.hpp"

namespace dag::formats {
namespace {

// Those whose entries are in dbt's graph.
constexpr const char* sections[] = {"nodes",           "sources",       "exposures",  "metrics",
                                    "semantic_models", "saved_queries", "unit_tests", "functions"};

// Null if it is not JSON.
json::value parse(std::string_view text) {
    json::parse_options options;
    options.max_depth = 128;
    boost::system::error_code ignored;
    return json::parse(text, ignored, {}, options);
}

std::string metadata_text(const json::value& artifact, const char* name) {
    return text_of(member_or_null(member_or_null(artifact, "metadata"), name));
}

json::object metadata_of(const json::value& node) {
    const auto text = [&](const char* name) { return text_of(member_or_null(node, name)); };
    std::string file = text("original_file_path");
    std::ranges::replace(file, '\\', '/');
    const Path folder = (text("package_name") / Path(file)).lexically_normal().parent_path();
    const std::string source = text("source_name");
    json::object metadata{{"label", (source.empty() ? "" : source + '.') + text("name")},
                          {"folder", folder.string()},
                          {"path", file},
                          {"fqn", member_or_null(node, "fqn")},
                          {"tags", elements_of(member_or_null(node, "tags"))}};
    if (const json::value& kind = member_or_null(member_or_null(node, "config"), "materialized");
        !kind.is_null()) {
        metadata["materialized"] = kind;
    }
    return metadata;
}

// By unique_id.
std::map<std::string, const json::value*> resources_of(const json::value& manifest,
                                                       const Path& file) {
    std::map<std::string, const json::value*> resources;
    for (const std::string section : sections) {
        const json::value& entries = member_or_null(manifest, section);
        if (entries.is_null() && section != "nodes") {
            continue;
        }
        if (!entries.is_object()) {
            throw Problem(file.string() + ": " + section + " must be an object");
        }
        for (const auto& entry : entries.get_object()) {
            if (!member_or_null(entry.value(), "resource_type").is_string()) {
                throw Problem(file.string() + ": " + in_quotes(entry.key()) + " in " + section +
                              " has no resource_type");
            }
            resources.emplace(entry.key(), &entry.value());
        }
    }
    return resources;
}

std::set<std::string> parents_of(const json::value& manifest, const std::string& id,
                                 const json::value& node) {
    const json::value& mapped = member_or_null(member_or_null(manifest, "parent_map"), id);
    std::set<std::string> parents;
    for (const json::value& parent :
         elements_of(mapped.is_null() ? member_or_null(member_or_null(node, "depends_on"), "nodes")
                                      : mapped)) {
        parents.insert(text_of(parent));
    }
    return parents;
}

// Before dbt 1.6 the manifest does not have it.
std::string project_name(const json::value& manifest, const Path& file) {
    if (std::string name = metadata_text(manifest, "project_name"); !name.empty()) {
        return name;
    }
    const Path folder = std::filesystem::absolute(file).lexically_normal().parent_path();
    return (folder.filename() == "target" ? folder.parent_path() : folder).filename();
}

}  // namespace

bool is_dbt_artifact(const Path& file) {
    if (std::error_code ignored;
        extension_of(file) != ".json" || !std::filesystem::is_regular_file(file, ignored)) {
        return false;
    }
    const std::string text = read_text_file(file);
    return text.find("dbt_schema_version") != text.npos &&
           !metadata_text(parse(text), "dbt_schema_version").empty();
}

DbtProject read_dbt_manifest(const Path& file) {
    const json::value manifest = parse(read_text_file(file));
    if (const std::string schema = metadata_text(manifest, "dbt_schema_version");
        schema.find("manifest") == schema.npos) {
        throw Problem(file.string() + " is from dbt, but is not its manifest.json: its schema is " +
                      schema);
    }
    const auto resources = resources_of(manifest, file);
    DbtNodeHasher hasher(member_or_null(manifest, "macros"));
    json::array nodes;
    json::array edges;
    for (const auto& [id, node] : resources) {
        nodes.push_back(json::object{{"key", id},
                                     {"type", node->at("resource_type")},
                                     {"properties_hash", hasher.hash(*node)},
                                     {"metadata", metadata_of(*node)}});
        for (const std::string& parent : parents_of(manifest, id, *node)) {
            if (resources.contains(parent)) {
                edges.push_back(json::object{{"source", parent}, {"target", id}});
            } else {
                warn("warning: " + file.string() + ": " + id + " depends on " + parent +
                     ", which is disabled or missing");
            }
        }
    }
    return {project_name(manifest, file),
            {{"nodes", std::move(nodes)}, {"edges", std::move(edges)}}};
}

}  // namespace dag::formats
