#include "cli/workspace/dvc/push.hpp"

#include <algorithm>

#include "cli/workspace/dvc/dep_hashes.hpp"
#include "cli/workspace/dvc/lock.hpp"
#include "cli/workspace/dvc/origin.hpp"
#include "core/text/text.hpp"
#include "formats/dbt/manifest.hpp"
#include "formats/dvc/yaml.hpp"

namespace dag::cli {
namespace {

std::string graph_route(const std::string& name) {
    return "/api/graphs/" + escape(name);
}

// Empty if the user gave none.
std::string given_name(const Options& options) {
    return options.graph.empty() ? options.item : options.graph;
}

// Its stages and origin, or null if there is no such pipeline.
json::value find_pipeline(Context& relay, const std::string& name) try {
    return relay.get(graph_route(name) + "/pipeline");
} catch (const Refusal& refusal) {
    if (refusal.code != Exit::not_found) {
        throw;
    }
    return nullptr;
}

class DvcPush {
public:
    DvcPush(Context& relay, const Options& options)
        : relay_(relay),
          options_(options),
          pipeline_(options.path),
          definitions_(pipeline_.definitions()),
          name_(given_name(options).empty() ? pipeline_.project.top().filename().string()
                                            : given_name(options)),
          workspace_(pipeline_.project),
          dep_hasher_(pipeline_.project, workspace_) {}

    json::object run() {
        const json::object origin = origin_of(pipeline_.project.top());
        json::object request{{"run_all", options_.run_all},
                             {"origin", origin},
                             {"base_origin", check_stored_origin(origin)}};
        others_ = pipeline_.read_other_stages();
        if (!options_.without_cross_edges) {
            link_upstream_stages();
        }
        if (options_.from_lock) {
            compare_with_lock();
        }
        if (!options_.without_hashes) {
            request["output_hashes"] = hash_files();
        }
        request["stages"] = std::move(definitions_);
        json::object result =
            relay_.ask({"PUT", graph_route(name_) + "/pipeline", std::move(request)}).as_object();
        result["name"] = name_;
        return result;
    }

private:
    json::object& definition_of(const DvcStage& stage) {
        return definitions_.at(stage.address).as_object();
    }

    bool drops_other_files(const json::array& stored_stages) const {
        return !std::filesystem::is_directory(options_.path) &&
               std::ranges::any_of(stored_stages, [&](const json::value& stage) {
                   const std::string address = text_of(stage);
                   return !definitions_.contains(address) &&
                          (address.ends_with(".dvc") || address.find("dvc.yaml:") != address.npos);
               });
    }

    json::value check_stored_origin(const json::object& origin) {
        const json::value stored = find_pipeline(relay_, name_);
        const json::value before = stored.is_null() ? stored : stored.at("origin");
        if (before.is_null()) {
            return before;
        }
        const bool is_same = is_same_project(origin, before);
        if (is_same && !drops_other_files(stored.at("stages").as_array())) {
            return before;
        }
        const std::string fact = "the pipeline " + in_quotes(name_) + " was pushed from " +
                                 (is_same ? "the whole folder, with the stages of other files"
                                          : describe_origin(before));
        if (given_name(options_).empty()) {
            throw Problem(
                fact + (is_same ? "; push the folder" : "; choose another name with --graph") +
                    ", or replace it with --graph " + name_,
                Exit::conflict);
        }
        warn("warning: " + fact + ", and is being replaced");
        return before;
    }

    // The stages of another dvc.yaml that the relay has, under that file's default name.
    const std::set<std::string>& pushed_stages_of(const Path& file) {
        const auto [entry, is_new] = pushed_stages_.try_emplace(file);
        const Path folder = file.parent_path();
        if (is_new && folder.filename() != name_) {
            const json::value stored = find_pipeline(relay_, folder.filename());
            if (!stored.is_null() && is_same_project(origin_of(folder), stored.at("origin"))) {
                for (const json::value& stage : stored.at("stages").as_array()) {
                    entry->second.insert(text_of(stage));
                }
            }
        }
        return entry->second;
    }

    void link_upstream_stages() {
        PathIndex outs;
        std::vector<const DvcStage*> writers;
        for (const DvcStage& other : others_) {
            if (!other.is_pointer() && other.file.parent_path() != pipeline_.project.top()) {
                for (const std::string& out : other.outs) {
                    outs.add(out);
                    writers.push_back(&other);
                }
            }
        }
        for (const DvcStage& stage : pipeline_.stages) {
            std::set<const DvcStage*> upstream;
            const auto note_writer = [&](std::size_t out) { upstream.insert(writers[out]); };
            for (const std::string& dep : stage.deps) {
                outs.for_each_overlap(dep, note_writer);
            }
            for (const Param& param : stage.params) {
                outs.for_each_overlap(param.path, note_writer);
            }
            for (const DvcStage* writer : upstream) {
                link(*writer, stage);
            }
        }
    }

    void link(const DvcStage& writer, const DvcStage& reader) {
        if (pushed_stages_of(writer.file).contains(writer.name)) {
            json::value& listed = definition_of(reader)["upstream_stages"];
            (listed.is_null() ? listed.emplace_array() : listed.as_array())
                .push_back(json::object{{"graph", writer.file.parent_path().filename().string()},
                                        {"stage", writer.name}});
            linked_.insert(&writer);
        } else if (unlinked_files_.insert(writer.file).second) {
            warn("warning: stage " + in_quotes(reader.address) + " gets no edge from stage " +
                 in_quotes(writer.name) + " of " + shown_path(writer.file) +
                 "; push that file first, or the project's folder");
        }
    }

    void compare_with_lock() {
        workspace_.file_hashes.compute_all();
        LockComparison lock(pipeline_, options_.without_hashes ? nullptr : &workspace_);
        for (const DvcStage& stage : pipeline_.stages) {
            if (lock.is_outdated(stage)) {
                definition_of(stage)["outdated"] = true;
            }
        }
    }

    // Adds the hashes of deps to the definitions, and returns those of the outs.
    json::object hash_files() {
        for (const DvcStage& stage : pipeline_.stages) {
            dep_hasher_.add_node(stage);
        }
        for (const DvcStage& other : others_) {
            if (other.is_pointer()) {
                dep_hasher_.add_pointer(other);
            } else if (linked_.contains(&other)) {
                dep_hasher_.add_node(other);
            }
        }
        json::object outputs;
        for (const DvcStage& stage : pipeline_.stages) {
            json::object files = workspace_.hash_outs(stage.outs);
            if (!stage.is_frozen) {
                const json::object deps = dep_hasher_.hash_deps(stage);
                definition_of(stage)["dep_hashes"] = deps;
                if (!deps.empty()) {
                    files[deps_entry] = deps_as_pushed;
                }
                const json::object tracked = dep_hasher_.watch_tracked_deps(stage);
                files.insert(tracked.begin(), tracked.end());
            }
            if (!files.empty()) {
                outputs[stage.address] = std::move(files);
            }
        }
        return outputs;
    }

    Context& relay_;
    const Options& options_;
    DvcPipeline pipeline_;
    json::object definitions_;
    std::string name_;
    Workspace workspace_;
    DepHasher dep_hasher_;
    std::vector<DvcStage> others_;
    std::map<Path, std::set<std::string>> pushed_stages_;
    std::set<const DvcStage*> linked_;
    std::set<Path> unlinked_files_;
};

json::object push_manifest(Context& relay, const Options& options) {
    if (options.from_lock) {
        throw Problem("--from-lock is for DVC projects", Exit::usage);
    }
    const DbtProject project = read_dbt_manifest(options.path);
    const std::string name = given_name(options).empty() ? project.name : given_name(options);
    json::object result = relay.ask({"PUT", graph_route(name), project.payload}).as_object();
    if (options.run_all) {
        json::array keys;
        for (const json::value& node : project.payload.at("nodes").as_array()) {
            keys.push_back(node.at("key"));
        }
        const json::value marked = relay.ask(
            {"POST", graph_route(name) + "/mark-dirty", json::object{{"keys", std::move(keys)}}});
        result["dirtied"].as_int64() += marked.at("dirtied").as_int64();
    }
    result["name"] = name;
    return result;
}

bool is_dvc(const Path& path) {
    const std::string extension = extension_of(path);
    std::error_code ignored;
    return extension == ".yaml" || extension == ".yml" ||
           std::filesystem::is_directory(path, ignored);
}

}  // namespace

bool is_pipeline(const Path& path) {
    return is_dvc(path) || is_dbt_artifact(path);
}

json::object extract_pipeline(const Options& options) {
    return is_dvc(options.path) ? payload_of_stages(DvcPipeline(options.path).definitions())
                                : read_dbt_manifest(options.path).payload;
}

json::object push_pipeline(Context& relay, const Options& options) {
    if (options.create || !options.item.empty()) {
        warn("warning: a pipeline is pushed to a named graph, so no item is made or changed");
    }
    return is_dvc(options.path) ? DvcPush(relay, options).run() : push_manifest(relay, options);
}

}  // namespace dag::cli
