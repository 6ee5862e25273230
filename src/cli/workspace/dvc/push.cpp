#include "cli/workspace/dvc/push.hpp"

#include <algorithm>

#include "cli/workspace/dvc/dep_hashes.hpp"
#include "cli/workspace/dvc/lock.hpp"
#include "cli/workspace/dvc/origin.hpp"
#include "core/text/text.hpp"
#include "formats/dvc/yaml.hpp"

namespace dag::cli {
namespace {

// Its stages and origin, or null if there is no such pipeline.
json::value find_pipeline(Relay& relay, const std::string& name) try {
    return relay.get(named_graph_path(name) + "/pipeline");
} catch (const Refusal& refusal) {
    if (refusal.code != Exit::not_found) {
        throw;
    }
    return nullptr;
}

class DvcPush {
public:
    DvcPush(Relay& relay, const Path& path, const PipelineSettings& settings)
        : relay_(relay),
          path_(path),
          settings_(settings),
          pipeline_(path),
          definitions_(pipeline_.definitions()),
          name_(settings.name.empty() ? pipeline_.project.top().filename().string()
                                      : settings.name),
          workspace_(pipeline_.project),
          dep_hasher_(pipeline_.project, workspace_) {}

    json::object run() {
        const json::object origin = origin_of(pipeline_.project.top());
        json::object request{{"run_all", settings_.runs_all},
                             {"origin", origin},
                             {"base_origin", check_stored_origin(origin)}};
        others_ = pipeline_.read_other_stages();
        if (!settings_.leaves_out_links) {
            link_upstream_stages();
        }
        if (settings_.compares_with_lock) {
            compare_with_lock();
        }
        if (!settings_.leaves_out_hashes) {
            request["output_hashes"] = hash_files();
        }
        request["stages"] = std::move(definitions_);
        json::object result =
            relay_.ask({"PUT", named_graph_path(name_) + "/pipeline", std::move(request)})
                .as_object();
        result["name"] = name_;
        return result;
    }

private:
    json::object& definition_of(const DvcStage& stage) {
        return definitions_.at(stage.address).as_object();
    }

    bool drops_other_files(const json::array& stored_stages) const {
        return !std::filesystem::is_directory(path_) &&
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
        if (settings_.name.empty()) {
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
        LockComparison lock(pipeline_, settings_.leaves_out_hashes ? nullptr : &workspace_);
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

    Relay& relay_;
    const Path path_;
    const PipelineSettings& settings_;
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

}  // namespace

json::object push_dvc_pipeline(Relay& relay, const Path& path, const PipelineSettings& settings) {
    return DvcPush(relay, path, settings).run();
}

}  // namespace dag::cli
