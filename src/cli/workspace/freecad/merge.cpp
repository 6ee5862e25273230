#include "cli/workspace/freecad/merge.hpp"

#include "cli/base/terminal.hpp"
#include "cli/workspace/freecad/process.hpp"

namespace dag::cli {
namespace {

// A side that a FreeCAD without a window saved has no colours, which is not an edit of them.
Path views_of(const Path& side, const Path& base) {
    return has_views(side) ? side : base;
}

struct Versions {
    // `files` are the request's own, or copies of them in another FreeCAD's format.
    Versions(const MergeRequest& request, const MergeRequest& files)
        : base(files.base, request.base, request.base),
          ours(files.ours, request.ours, views_of(request.ours, request.base)),
          theirs(files.theirs, request.theirs, views_of(request.theirs, request.base)),
          plan(plan_merge(base, ours, theirs, request.by_cell)) {}

    MergeResult result() const { return {plan.conflicts, plan.overlap, {}, {}}; }

    Version base;
    Version ours;
    Version theirs;
    MergePlan plan;
};

void print_keys(const std::string& title, const Keys& keys) {
    std::string listed;
    for (const std::string& key : keys) {
        listed += (listed.empty() ? "" : ", ") + key;
    }
    if (!listed.empty()) {
        print_line(title + listed);
    }
}

json::array as_array(const Keys& keys) {
    json::array listed(keys.begin(), keys.end());
    return listed;
}

}  // namespace

bool MergeResult::is_safe() const {
    return conflicts.empty() && overlap.shared_upstream.empty() &&
           overlap.shared_downstream.empty();
}

json::object MergeResult::to_json() const {
    json::array listed;
    for (const MergeConflict& conflict : conflicts) {
        listed.push_back(json::object{{"object", conflict.object}, {"message", conflict.message}});
    }
    return {{"conflicts", listed},
            {"ours", as_array(overlap.ours.changed)},
            {"theirs", as_array(overlap.theirs.changed)},
            {"safe", is_safe()},
            {"shared_upstream", as_array(overlap.shared_upstream)},
            {"shared_downstream", as_array(overlap.shared_downstream)},
            {"renamed", renamed},
            {"notes", notes}};
}

void MergeResult::print() const {
    for (const MergeConflict& conflict : conflicts) {
        warn("conflict: " + conflict.object + ": " + conflict.message);
    }
    if (!conflicts.empty()) {
        return;
    }
    for (const auto& [name, now] : renamed) {
        print_line("Their " + std::string(name) + " is now " + text_of(now) + '.');
    }
    for (const json::value& note : notes) {
        print_line(text_of(note) + '.');
    }
    print_keys("Review what both edits affect: ", overlap.shared_downstream);
    print_keys("Both edits build on: ", overlap.shared_upstream);
}

MergeResult check_merge(const MergeRequest& request) {
    return Versions(request, request).result();
}

MergeResult merge_documents(const MergeRequest& request, const Path& output) {
    auto versions = std::make_unique<Versions>(request, request);
    const bool is_one_release =
        versions->base.document.release == versions->ours.document.release &&
        versions->base.document.release == versions->theirs.document.release;
    if (is_one_release && !versions->plan.conflicts.empty()) {
        return versions->result();
    }
    const std::string base_hash = hash_file(request.base);
    const std::string our_hash = hash_file(request.ours);
    const std::string their_hash = hash_file(request.theirs);
    if (our_hash == base_hash || their_hash == base_hash || our_hash == their_hash) {
        replace_file(our_hash == base_hash ? request.theirs : request.ours, output);
        return {{}, versions->plan.overlap, {}, {}};
    }

    FreeCad freecad(request.token, request.time_limit);
    const Release running =
        require_release(freecad, {{request.ours.string(), versions->ours.document.release},
                                  {request.theirs.string(), versions->theirs.document.release}});
    StagingFolder staging;
    const Path home = std::filesystem::absolute(request.home);
    const Path merged = staging.place_of(home).replace_extension(
        extension_of(home) == ".fcstd" ? home.extension() : ".FCStd");
    const auto stage = [&](const Version& version, const std::string& side) {
        const Path copy = merged.parent_path() / ("dagctl_" + side + ".FCStd");
        copy_document(version.path, copy);
        staging.copy_links(copy, home, {version.path.parent_path(), output.parent_path()});
        // What a newer FreeCAD adds or renames must not pass for an edit.
        if (version.document.release != running) {
            freecad.call({{"do", "convert"}, {"path", copy.string()}});
        }
        return copy;
    };
    MergeRequest copies = request;
    copies.base = stage(versions->base, "base");
    copies.ours = stage(versions->ours, "ours");
    copies.theirs = stage(versions->theirs, "theirs");
    if (!is_one_release || versions->base.document.release != running) {
        versions = std::make_unique<Versions>(request, copies);
    }
    MergeResult result = versions->result();
    if (!result.conflicts.empty()) {
        return result;
    }

    copy_document(copies.ours, merged);
    json::object& steps = versions->plan.steps;
    for (const auto& [name, file] : {std::pair("base", copies.base),
                                     {"ours", copies.ours},
                                     {"theirs", copies.theirs},
                                     {"merged", merged}}) {
        steps[name] = file.string();
    }
    for (const auto& [name, side] :
         {std::pair("our_views", request.ours), {"their_views", request.theirs}}) {
        const Path copy = merged.parent_path() / (std::string("dagctl_") + name);
        copy_document(views_of(side, request.base), copy);
        steps[name] = copy.string();
    }
    const json::value done = freecad.call({{"do", "merge"}, {"plan", steps}});
    for (const json::value& conflict : done.at("conflicts").as_array()) {
        result.conflicts.insert({text_of(conflict.at(0)), text_of(conflict.at(1))});
    }
    if (result.conflicts.empty()) {
        result.renamed = done.at("renamed").as_object();
        result.notes = done.at("notes").as_array();
        replace_file(merged, output);
    }
    return result;
}

}  // namespace dag::cli
