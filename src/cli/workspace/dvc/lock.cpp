#include "cli/workspace/dvc/lock.hpp"

#include <algorithm>

#include "cli/base/terminal.hpp"
#include "core/text/text.hpp"
#include "formats/dvc/schema.hpp"

namespace dag::cli {

const json::object& LockComparison::locked_stages(const Path& lock_file) {
    const auto [entry, is_new] = locks_.try_emplace(lock_file);
    if (is_new && !std::filesystem::exists(lock_file)) {
        warn("warning: there is no " + shown_path(lock_file) + ", so none of its stages has run");
    } else if (is_new) {
        if (const json::value content = read_yaml(lock_file); !content.is_null()) {
            // DVC 1 wrote the stages at the top.
            const json::object& top = as_map(content, shown_path(lock_file));
            const json::value* stages =
                top.contains("schema") ? top.if_contains("stages") : &content;
            entry->second =
                stages ? as_map(*stages, shown_path(lock_file) + ": stages") : json::object();
        }
    }
    return entry->second;
}

LockComparison::Entries LockComparison::entries_of(const DvcStage& stage,
                                                   const json::object& locked) const {
    Entries entries;
    for (const char* list : {"deps", "outs"}) {
        for (const json::value& given : list_in(locked, list)) {
            const json::object& entry = as_map(given, "an entry");
            const json::value* path = entry.if_contains("path");
            entries[pipeline_.project.resolve(
                as_path(path ? *path : json::value(), "an entry's path"), stage.wdir)] = entry;
        }
    }
    return entries;
}

bool LockComparison::files_differ(const std::vector<std::string>& paths, const Entries& entries) {
    return std::ranges::any_of(paths, [&](const std::string& path) {
        const auto found = entries.find(path);
        if (found == entries.end()) {
            return true;
        }
        if (workspace_ == nullptr || !workspace_->is_local(path)) {
            return false;
        }
        return found->second.contains("md5")
                   ? workspace_->md5(path, found->second) != recorded_hash(found->second)
                   : !workspace_->exists(path);
    });
}

bool LockComparison::params_differ(const DvcStage& stage, const json::object& locked) {
    std::map<std::string, const json::object*> files;
    if (const json::value* params = locked.if_contains("params")) {
        for (const auto& [file, values] : as_map(*params, "params")) {
            files[pipeline_.project.resolve(file, stage.wdir)] = &as_map(values, "params");
        }
    }
    return std::ranges::any_of(stage.params, [&](const Param& param) {
        const json::value* now = pipeline_.value_of(param);
        const json::object* values = files[param.path];
        if (now == nullptr || values == nullptr) {
            return true;
        }
        if (param.key.empty()) {
            return canonical_json(*now) != canonical_json(*values);
        }
        const json::value* then = values->if_contains(param.key);
        return then == nullptr || canonical_json(*now) != canonical_json(*then);
    });
}

bool LockComparison::differs_from(const DvcStage& stage, const json::object& locked) {
    const json::value* cmd = locked.if_contains("cmd");
    const Entries entries = entries_of(stage, locked);
    return cmd == nullptr || *cmd != stage.cmd ||
           (!stage.is_frozen &&
            (params_differ(stage, locked) || files_differ(stage.deps, entries))) ||
           files_differ(stage.outs, entries);
}

bool LockComparison::is_outdated(const DvcStage& stage) {
    if (stage.is_pointer()) {
        return files_differ(stage.deps, stage.recorded) || files_differ(stage.outs, stage.recorded);
    }
    const Path lock_file = Path(stage.file).replace_extension(".lock");
    const json::value* locked = locked_stages(lock_file).if_contains(stage.name);
    try {
        return locked == nullptr || differs_from(stage, as_map(*locked, "it"));
    } catch (const Problem& problem) {
        throw Problem(shown_path(lock_file) + ": stage " + in_quotes(stage.name) + ": " +
                      problem.what());
    }
}

}  // namespace dag::cli
