#include "cli/work/output_recorder.hpp"

#include <algorithm>

#include "cli/workspace/dvc/dep_hashes.hpp"
#include "cli/workspace/dvc/origin.hpp"
#include "cli/workspace/dvc/workspace.hpp"

namespace dag::cli {

OutputRecorder::OutputRecorder(Relay& relay, const std::string& graph_path)
    : options_(relay.options()), graph_path_(graph_path) {
    // Paths come from the relay, so only those in the worker's own project are read.
    const Project here(std::filesystem::current_path());
    if (!graph_path_.starts_with("/api/graphs/") ||
        !(here.has_marked_root() || std::filesystem::exists("dvc.yaml"))) {
        return;
    }
    root_ = here.root();
    try {
        top_ = local_folder_of(relay.get(graph_path_ + "/pipeline").at("origin"));
    } catch (const Refusal& refusal) {
        if (refusal.code != Exit::not_found) {
            throw;
        }
    }
}

void OutputRecorder::add(const json::value& claim) {
    if (claim.at("metadata").as_object().contains("outs") && !top_.empty()) {
        waiting_[text_of(claim.at("key"))] = claim.at("metadata");
    }
}

void OutputRecorder::tend() {
    if (!waiting_.empty() &&
        (!busy_.valid() || busy_.wait_for(std::chrono::seconds(0)) == std::future_status::ready)) {
        busy_ = std::async(std::launch::async,
                           [this, stages = std::exchange(waiting_, {})] { record(stages); });
    }
}

void OutputRecorder::finish() {
    for (tend(); busy_.valid(); tend()) {
        busy_.get();
    }
}

void OutputRecorder::record(const json::object& stages) const try {
    Project project(top_);
    Workspace workspace(project);
    const auto may_read = [&](const std::string& path) {
        return is_within(project.locate(path), root_) && !is_stopping();
    };
    const auto has_changed = [&](const json::key_value_pair& dep) {
        const std::string pushed = text_of(dep.value());
        return !pushed.starts_with(partial_hash_prefix) && may_read(dep.key()) &&
               workspace.hash(dep.key()).value_or(missing_hash) != pushed;
    };
    json::object hashes;
    for (const auto& [stage, definition] : stages) {
        json::object found;
        for (const json::value& out : definition.at("outs").as_array()) {
            const std::string path = text_of(out);
            if (const auto hash = may_read(path) ? workspace.hash(path) : std::nullopt) {
                found[path] = *hash;
            }
        }
        // The first hashes after a run are taken as its result, so they must include the outs.
        if (found.empty() && !definition.at("outs").as_array().empty()) {
            continue;
        }
        if (const json::value* deps = definition.as_object().if_contains("dep_hashes");
            deps != nullptr && deps->is_object() && !deps->get_object().empty()) {
            found[deps_entry] =
                std::ranges::any_of(deps->get_object(), has_changed) ? "changed" : deps_as_pushed;
        }
        if (!found.empty()) {
            hashes[stage] = std::move(found);
        }
    }
    if (!hashes.empty()) {
        Relay(options_).ask(
            {"POST", graph_path_ + "/output-hashes", json::object{{"hashes", hashes}}});
    }
} catch (const std::exception& error) {
    warn(std::string("warning: the hashes of some outs were not recorded: ") + error.what());
}

}  // namespace dag::cli
