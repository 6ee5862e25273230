#include "formats/dvc/project.hpp"

#include <algorithm>

#include "core/pipeline/pipeline.hpp"
#include "core/pipeline/pipeline_paths.hpp"
#include "formats/base/problem.hpp"
#include "formats/dvc/yaml.hpp"

namespace dag::formats {
namespace {

namespace fs = std::filesystem;

bool is_url(std::string_view path) {
    return path.find("://") != path.npos;
}

Path find_root(const Path& top) {
    const Path root = find_ancestor_with(top, {".dvc", ".git"});
    return root.empty() ? top : root;
}

}  // namespace

Path find_ancestor_with(Path folder, std::initializer_list<const char*> names) {
    for (;; folder = folder.parent_path()) {
        std::error_code ignored;
        if (std::ranges::any_of(
                names, [&](const char* name) { return fs::exists(folder / name, ignored); })) {
            return folder;
        }
        if (!folder.has_relative_path()) {
            return {};
        }
    }
}

Project::Project(const Path& top)
    : top_(fs::weakly_canonical(top)),
      root_(find_root(top_)),
      has_marked_root_(!find_ancestor_with(root_, {".dvc", ".git"}).empty()),
      dvcignore_(root_, ".dvcignore"),
      gitignore_(root_, ".gitignore") {}

std::string Project::resolve(std::string_view path, const Path& wdir) const {
    if (path.starts_with(stage_prefix)) {
        return std::string(path);
    }
    std::string normal = normalize_path(path);
    const bool has_drive = normal.find(":/") == 1;
    if (is_url(normal) || has_drive || (normal.starts_with('/') && !is_within(normal, root_))) {
        return normal;
    }
    return normalize_path((wdir / normal).lexically_normal().lexically_relative(top_).string());
}

Path Project::locate(std::string_view resolved) const {
    if (is_url(resolved) || resolved.starts_with(stage_prefix)) {
        return {};
    }
    const Path path = (top_ / resolved).lexically_normal();
    return path.has_filename() ? path : path.parent_path();
}

Project::Entries Project::read_folder(const Path& folder, fs::directory_options options) {
    Entries entries;
    std::error_code error;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, options, error)) {
        std::error_code ignored;
        const Path name = entry.path().filename();
        // DVC enters neither a link to a folder nor another project.
        if (entry.is_directory(ignored)) {
            if (!entry.is_symlink(ignored) && name != ".git" && name != ".dvc" && name != ".hg" &&
                !dvcignore_.ignores(entry, true) && !fs::exists(entry.path() / ".dvc", ignored)) {
                entries.folders.push_back(entry);
            }
        } else if (entry.is_regular_file(ignored) && name != ".git" &&
                   !dvcignore_.ignores(entry, false)) {
            entries.files.push_back(entry);
        }
    }
    if (error) {
        throw Problem("cannot read " + shown_path(folder) + ": " + error.message());
    }
    std::ranges::sort(entries.files);
    std::ranges::sort(entries.folders);
    return entries;
}

std::vector<Path> Project::list_files(const Path& folder, FunctionRef<bool(const Path&)> skips) {
    std::vector<Path> files;
    for (std::vector<Path> unread{folder}; !unread.empty();) {
        const Entries entries = read_folder(unread.back(), fs::directory_options::none);
        unread.pop_back();
        std::ranges::remove_copy_if(entries.files, std::back_inserter(files), skips);
        std::ranges::remove_copy_if(entries.folders, std::back_inserter(unread), skips);
    }
    std::ranges::sort(files);
    return files;
}

void Project::find_dvc_files(const Path& folder, FunctionRef<void(const Path&)> visit,
                             FunctionRef<bool(const Path&)> skips_folder) {
    const Entries entries = read_folder(folder, fs::directory_options::skip_permission_denied);
    for (const Path& file : entries.files) {
        if ((file.filename() == "dvc.yaml" || file.extension() == ".dvc") &&
            !gitignore_.ignores(file, false)) {
            visit(file);
        }
    }
    for (const Path& child : entries.folders) {
        if (!gitignore_.ignores(child, true) && !skips_folder(child)) {
            find_dvc_files(child, visit, skips_folder);
        }
    }
}

}  // namespace dag::formats
