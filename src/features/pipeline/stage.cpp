#include "features/pipeline/stage.hpp"

#include <algorithm>

#include "core/text/text.hpp"
#include "graph/store/schema.hpp"

namespace dag::pipeline {
namespace {

using graph::Place;
using Kind = pg::Json::Kind;

// Members that the metadata holds in normal form, or not at all. Any other is kept as it is.
constexpr std::string_view rewritten_members[] = {
    "cmd",        "params",      "wdir",       "deps",     "outs",
    "definition", "param_files", "dep_hashes", "outdated", "paths_resolved"};

std::string read_key(pg::Json key, const Place& place) {
    return std::string(checked_key(checked_kind(key, Kind::string, place).string(), place));
}

std::vector<std::string> read_paths(pg::Json list, const Place& place) {
    std::vector<std::string> paths;
    if (!list.is_null()) {
        checked_kind(list, Kind::array, place)
            .for_each_element([&](std::size_t index, pg::Json path) {
                paths.push_back(read_key(path, place[index]));
            });
    }
    return paths;
}

std::vector<std::string> stored_paths(pg::Json list) {
    std::vector<std::string> paths;
    if (!list.is_null()) {
        list.for_each_element(
            [&](std::size_t, pg::Json path) { paths.emplace_back(path.string()); });
    }
    return paths;
}

bool read_flag(pg::Json stage, std::string_view name, const Place& place) {
    const pg::Json flag = stage.member(name);
    return !flag.is_null() && checked_kind(flag, Kind::boolean, place / name).boolean();
}

std::set<StageAddress> read_addresses(pg::Json list, const Place& place) {
    std::set<StageAddress> addresses;
    if (!list.is_null()) {
        checked_kind(list, Kind::array, place)
            .for_each_element([&](std::size_t index, pg::Json address) {
                const Place at = place[index];
                checked_kind(address, Kind::object, at);
                addresses.emplace(read_key(address.member("graph"), at / "graph"),
                                  read_key(address.member("stage"), at / "stage"));
            });
    }
    return addresses;
}

std::string frozen_members(pg::Json stage, std::string_view wdir, const Stage& paths) {
    return R"("cmd":)" + stage.member("cmd").to_text() + R"(,"wdir":)" + pg::quote_json(wdir) +
           R"(,"outs":)" + json_array(paths.outs);
}

void read_dep_hashes(StageRecord& stage, pg::Json given, std::string_view base,
                     const Place& place) {
    stage.dep_hashes.emplace();
    checked_kind(given, Kind::object, place)
        .for_each_member([&](std::string_view name, pg::Json hash) {
            const Place at = place / name;
            std::string dep = normalize_path(name, base);
            if (!std::ranges::binary_search(stage.paths.deps, dep)) {
                at.refuse("is not among the stage's deps");
            }
            (*stage.dep_hashes)[std::move(dep)] =
                canonical_hash(*checked_hash(checked_kind(hash, Kind::string, at).string(), at));
        });
}

bool any_overlaps(pg::Json paths, const PathIndex& path) {
    bool overlaps = false;
    if (!paths.is_null()) {
        paths.for_each_element([&](std::size_t, pg::Json listed) {
            if (!listed.string().starts_with(stage_prefix)) {
                path.for_each_overlap(listed.string(), [&](std::size_t) { overlaps = true; });
            }
        });
    }
    return overlaps;
}

}  // namespace

pg::StoredJson StageRecord::metadata() const {
    std::string json = '{' + members;
    if (dep_hashes && !dep_hashes->empty()) {
        json += R"(,"dep_hashes":{)";
        for (const auto& [dep, hash] : *dep_hashes) {
            json += pg::quote_json(dep) + ':' + pg::quote_json(hash) + ',';
        }
        json.back() = '}';
    }
    return pg::parse_json(json + '}').stored();
}

StageRecord read_given_stage(std::string_view name, pg::Json given, const Place& place) {
    checked_kind(given, Kind::object, place);
    const std::string wdir = normalize_path(checked_key(
        optional_string(given.member("wdir"), place / "wdir").value_or("."), place / "wdir"));
    const std::string base = read_flag(given, "paths_resolved", place) ? "." : wdir;
    StageRecord stage{{std::string(name), read_paths(given.member("deps"), place / "deps"),
                       read_paths(given.member("outs"), place / "outs"), base}};

    // Stored stages have the hash of this text. Another spelling would dirty them all.
    stage.members = R"("cmd":)" + given.member("cmd").to_text() + R"(,"params":)" +
                    given.member("params").to_text() + R"(,"wdir":)" + pg::quote_json(wdir) +
                    R"(,"deps":)" + json_array(stage.paths.deps) + R"(,"outs":)" +
                    json_array(stage.paths.outs);
    stage.definition = pg::sha256_hex(stage.members);
    stage.members += R"(,"definition":")" + stage.definition + '"';

    std::vector<std::string> param_files =
        read_paths(given.member("param_files"), place / "param_files");
    if (!param_files.empty()) {
        for (std::string& file : param_files) {
            file = normalize_path(file, base);
        }
        stage.members += R"(,"param_files":)" + json_array(param_files);
        stage.paths.add_deps(param_files);
    }
    given.for_each_member([&](std::string_view member, pg::Json value) {
        if (std::ranges::find(rewritten_members, member) == std::end(rewritten_members)) {
            stage.members += ',' + pg::quote_json(member) + ':' + value.to_text();
        }
    });

    stage.frozen_members = frozen_members(given, wdir, stage.paths);
    stage.is_frozen = read_flag(given, "frozen", place);
    const bool is_always_changed = read_flag(given, "always_changed", place);
    stage.must_run = read_flag(given, "outdated", place) || (is_always_changed && !stage.is_frozen);
    stage.upstream_stages =
        read_addresses(given.member("upstream_stages"), place / "upstream_stages");
    if (const pg::Json hashes = given.member("dep_hashes"); !hashes.is_null()) {
        read_dep_hashes(stage, hashes, base, place / "dep_hashes");
    }
    return stage;
}

StageRecord read_stored_stage(std::string_view name, pg::Json metadata) {
    StageRecord stage{{std::string(name), {}, {}, {}}};
    stage.paths.deps = stored_paths(metadata.member("deps"));
    stage.paths.outs = stored_paths(metadata.member("outs"));
    stage.paths.add_deps(stored_paths(metadata.member("param_files")));
    stage.definition = metadata.member("definition").string();
    stage.frozen_members = frozen_members(metadata, metadata.member("wdir").string(), stage.paths);
    stage.is_frozen = is_frozen(metadata);
    stage.upstream_stages = read_addresses(metadata.member("upstream_stages"), "upstream_stages");
    stage.dep_hashes.emplace();
    if (const pg::Json hashes = metadata.member("dep_hashes"); !hashes.is_null()) {
        hashes.for_each_member([&](std::string_view dep, pg::Json hash) {
            stage.dep_hashes->emplace(dep, hash.string());
        });
    }
    return stage;
}

void scan_stages(graph::Tables& tables, GraphId graph,
                 FunctionRef<void(Node, std::string_view, pg::Json)> visit) {
    namespace column = graph::node_table;
    tables.node.scan({column::by_number, {graph}}, [&](const pg::Row& row, pg::RowId) {
        visit(row.int4(column::number), row.text(column::key), row.json(column::metadata));
    });
}

bool writes_path(pg::Json metadata, const PathIndex& path) {
    return any_overlaps(metadata.member("outs"), path);
}

bool reads_path(pg::Json metadata, const PathIndex& path) {
    return any_overlaps(metadata.member("deps"), path) ||
           any_overlaps(metadata.member("param_files"), path);
}

bool is_frozen(pg::Json metadata) {
    return read_flag(metadata, "frozen", "metadata");
}

}  // namespace dag::pipeline
