// Reading a .dvc file.
#include "formats/base/problem.hpp"
#include "formats/dvc/schema.hpp"
#include "formats/dvc/stages.hpp"

namespace dag::formats {
namespace {

namespace json = boost::json;

// Returns its path.
std::string record_entry(DvcStage& stage, const json::object& entry, const Project& project) {
    const json::value* given = entry.if_contains("path");
    std::string path =
        project.resolve(as_path(given ? *given : json::value(), "an entry's path"), stage.wdir);
    stage.recorded[path] = entry;
    return path;
}

DvcStage read_pointer(const Path& path, const json::object& top, const Project& project) {
    const std::string address = path.lexically_relative(project.top());
    DvcStage stage{address, address, path, path.parent_path()};
    if (const json::value* wdir = top.if_contains("wdir"); wdir && !wdir->is_null()) {
        stage.wdir /= as_path(*wdir, "wdir");
    }
    for (const json::value& out : list_in(top, "outs")) {
        stage.outs.push_back(record_entry(stage, as_map(out, "an entry of outs"), project));
    }
    // An import is frozen by default. Its hash must still count, so it only loses its deps.
    if (flag_in(top, "frozen") || flag_in(top, "locked")) {
        return stage;
    }
    stage.is_always_changed = flag_in(top, "always_changed");
    for (const json::value& dep : list_in(top, "deps")) {
        const json::object& entry = as_map(dep, "an entry of deps");
        if (!entry.contains("repo") && !entry.contains("db")) {
            stage.deps.push_back(record_entry(stage, entry, project));
        }
    }
    return stage;
}

}  // namespace

DvcFile read_pointer_file(const Path& path, const Project& project) {
    Lines lines;
    const json::value content = read_yaml(path, &lines);
    try {
        const json::object& top = as_map(content, "the file");
        return {{read_pointer(path, top, project)}, check_pointer_file(path, top, lines)};
    } catch (const Problem& problem) {
        throw Problem(shown_path(path) + ": " + problem.what());
    }
}

}  // namespace dag::formats
