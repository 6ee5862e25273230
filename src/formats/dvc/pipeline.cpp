#include "formats/dvc/pipeline.hpp"

#include <boost/json/value_from.hpp>
#include <boost/json/value_to.hpp>

#include "core/pipeline/pipeline.hpp"
#include "core/pipeline/pipeline_paths.hpp"
#include "core/text/text.hpp"
#include "formats/base/json.hpp"
#include "formats/base/problem.hpp"
#include "formats/base/warnings.hpp"
#include "formats/dvc/templates.hpp"
#include "formats/dvc/yaml.hpp"

namespace dag::formats {
namespace {

namespace fs = std::filesystem;

Path top_folder_of(const Path& target) {
    const Path absolute = fs::absolute(target);
    return fs::canonical(fs::is_directory(target) ? absolute : absolute.parent_path());
}

std::vector<std::string> paths_in(const json::value& stage, const char* name) {
    const json::value* list = stage.as_object().if_contains(name);
    return list ? json::value_to<std::vector<std::string>>(*list) : std::vector<std::string>();
}

json::object define(const DvcStage& stage, json::object params, const Project& project) {
    std::vector<std::string> deps = stage.deps;
    std::set<std::string> param_files;
    for (const Param& param : stage.params) {
        if (param_files.insert(param.path).second && !param.is_in_default_file) {
            deps.push_back(param.path);
        }
    }
    // The server compares paths as text, so it cannot know that ".." contains ".".
    for (const std::string& dep : stage.deps) {
        if (dep == ".." || dep.ends_with("/..")) {
            deps.emplace_back(".");
        }
    }
    json::object definition{{"cmd", stage.cmd},
                            {"wdir", project.resolve(".", stage.wdir)},
                            {"deps", json::value_from(deps)},
                            {"outs", json::value_from(stage.outs)},
                            {"params", std::move(params)},
                            {"paths_resolved", true}};
    if (!param_files.empty()) {
        definition["param_files"] = json::value_from(param_files);
    }
    if (stage.is_frozen) {
        definition["frozen"] = true;
    }
    if (stage.is_always_changed) {
        definition["always_changed"] = true;
    }
    definition.insert(stage.notes.begin(), stage.notes.end());
    return definition;
}

std::string hash_of_definition(const json::object& definition) {
    json::array counted{definition.at("cmd"), definition.at("wdir"), definition.at("outs")};
    if (!definition.contains("frozen")) {
        counted.push_back(definition.at("deps"));
        counted.push_back(definition.at("params"));
    }
    return sha256(canonical_json(counted));
}

}  // namespace

DvcPipeline::DvcPipeline(const Path& target) try : project(top_folder_of(target)) {
    if (fs::is_directory(target)) {
        find_files(project.top(), [&](const Path& file) {
            own_files_.insert(file);
            add(read_file(file));
        });
        if (own_files_.empty()) {
            throw Problem(target.string() +
                          " has no dvc.yaml and no .dvc file, and is no unpacked FreeCAD document");
        }
        return;
    }
    const Path path = project.top() / target.filename();
    own_files_.insert(path);
    DvcFile file = read_file(path);
    const bool has_stages = file.has_stages_member;
    add(std::move(file));
    if (!has_stages) {
        throw Problem(target.string() + " must be a mapping with \"stages\"");
    }
} catch (const fs::filesystem_error& error) {
    throw Problem("cannot read " + target.string() + ": " + error.code().message());
}

DvcFile DvcPipeline::read_file(const Path& file) {
    DvcFile read = file.extension() == ".dvc" ? read_pointer_file(file, project)
                                              : read_dvc_yaml(file, project, param_files_);
    for (const DvcStage& stage : read.stages) {
        for (const std::string& out : stage.outs) {
            outs_.insert(project.locate(out));
        }
    }
    return read;
}

void DvcPipeline::add(DvcFile file) {
    for (const std::string& warning : file.warnings) {
        warn("warning: " + warning);
    }
    std::ranges::move(file.stages, std::back_inserter(stages));
}

void DvcPipeline::find_files(const Path& folder, FunctionRef<void(const Path&)> visit) {
    project.find_dvc_files(folder, visit, [&](const Path& child) { return outs_.contains(child); });
}

// Without a root to search from, the files that lie on the way to a dep.
std::set<Path> DvcPipeline::files_beside_deps() const {
    std::set<Path> on_the_way;
    for (const DvcStage& stage : stages) {
        for (const std::string& dep : stage.deps) {
            Path path = project.locate(dep);
            while (!path.empty() && !is_within(project.top(), path) &&
                   on_the_way.insert(path).second) {
                path = path.parent_path();
            }
        }
    }
    std::set<Path> files;
    for (const Path& path : on_the_way) {
        for (const Path& file : {path / "dvc.yaml", Path(path.string() + ".dvc")}) {
            if (std::error_code ignored; fs::is_regular_file(file, ignored)) {
                files.insert(file);
            }
        }
    }
    return files;
}

std::vector<DvcStage> DvcPipeline::read_other_stages() {
    std::vector<DvcStage> others;
    const auto read = [&](const Path& file) {
        try {
            if (!own_files_.contains(file)) {
                std::ranges::move(read_file(file).stages, std::back_inserter(others));
            }
        } catch (const Problem& problem) {
            warn(std::string("warning: another file of the project is left out: ") +
                 problem.what());
        }
    };
    if (project.has_marked_root()) {
        find_files(project.root(), read);
    } else {
        std::ranges::for_each(files_beside_deps(), read);
    }
    return others;
}

const json::value* DvcPipeline::value_of(const Param& param) {
    const json::value* all = param_files_.load(project.locate(param.path));
    if (all == nullptr || param.key.empty()) {
        return all;
    }
    return find_param(*all, param.key);
}

json::object DvcPipeline::definitions() {
    PathIndex written;
    for (const DvcStage& stage : stages) {
        for (const std::string& out : stage.outs) {
            written.add(out);
        }
    }
    std::set<std::string> warnings;
    json::object defined;
    for (const DvcStage& stage : stages) {
        json::object values;
        for (const Param& param : stage.params) {
            // A file that a stage writes counts through the edge. Its values would dirty the
            // readers a second time, after they have run.
            bool is_written = false;
            written.for_each_overlap(param.path, [&](std::size_t) { is_written = true; });
            if (const json::value* value = is_written ? nullptr : value_of(param);
                value != nullptr || is_written) {
                values[param.file + ':' + param.key] = value ? *value : json::value();
                continue;
            }
            const bool has_file = param_files_.load(project.locate(param.path)) != nullptr;
            const std::string subject = param.key.empty() ? "" : in_quotes(param.key) + ' ';
            const std::string warning =
                at_line(stage.file, param.line,
                        "the param " + subject + "is not defined" +
                            (has_file ? " in " + param.file : ": there is no " + param.file));
            if (warnings.insert(warning).second) {
                warn("warning: " + warning);
            }
        }
        for (const auto& [path, entry] : stage.recorded) {
            values[path] = recorded_hash(entry);
        }
        if (!defined.emplace(stage.address, define(stage, std::move(values), project)).second) {
            throw Problem("two stages have the name " + in_quotes(stage.address));
        }
    }
    return defined;
}

json::object payload_of_stages(const json::object& definitions) {
    json::array nodes;
    std::vector<Stage> stages;
    for (const auto& [name, definition] : definitions) {
        nodes.push_back(
            json::object{{"key", name},
                         {"type", "stage"},
                         {"properties_hash", hash_of_definition(definition.as_object())},
                         {"metadata", definition}});
        stages.emplace_back(std::string(name), paths_in(definition, "deps"),
                            paths_in(definition, "outs"), ".");
        stages.back().add_deps(paths_in(definition, "param_files"));
    }
    json::array edges;
    for (const StageLinks::Link& link : link_stages(stages).links) {
        const std::string& target = stages[link.stages.target].name;
        if (!definitions.at(target).as_object().contains("frozen")) {
            edges.push_back(
                json::object{{"source", stages[link.stages.source].name}, {"target", target}});
        }
    }
    return {{"nodes", std::move(nodes)}, {"edges", std::move(edges)}};
}

std::string recorded_hash(const json::object& entry) {
    if (const json::value* md5 = entry.if_contains("md5")) {
        return spell_value(*md5);
    }
    json::array others;
    for (const char* member : {"etag", "checksum", "version_id", "files"}) {
        others.push_back(entry.contains(member) ? entry.at(member) : json::value());
    }
    return sha256(canonical_json(others));
}

}  // namespace dag::formats
