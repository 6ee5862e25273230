// The folders of a DVC project.
//
// Stages are linked by comparing paths as text, and each stage spells its paths from its own
// working folder. So every path is first resolved to one spelling, from the folder that is pushed.
#pragma once

#include <vector>

#include "core/base/function_ref.hpp"
#include "formats/dvc/ignore.hpp"

namespace dag::formats {

class Project {
public:
    // `top` is the folder that is pushed. A pipeline's paths and stage names start from it.
    explicit Project(const Path& top);

    const Path& top() const { return top_; }
    // The nearest folder with .dvc or .git, or else the top.
    const Path& root() const { return root_; }
    bool has_marked_root() const { return has_marked_root_; }

    // The one spelling of a path that a stage with this absolute wdir names. URLs, and absolute
    // paths outside the project, stay as they are.
    std::string resolve(std::string_view path, const Path& wdir) const;
    // Where a resolved path is on this machine; empty for a URL or a "stage:".
    Path locate(std::string_view resolved) const;

    // The files under a folder that DVC sees, sorted. `skips` prunes files and folders.
    std::vector<Path> list_files(const Path& folder, FunctionRef<bool(const Path&)> skips);
    // Visits each dvc.yaml and .dvc file under a folder, a folder's own before those below it.
    void find_dvc_files(const Path& folder, FunctionRef<void(const Path&)> visit,
                        FunctionRef<bool(const Path&)> skips_folder);

private:
    struct Entries {
        std::vector<Path> files;
        std::vector<Path> folders;
    };

    Entries read_folder(const Path& folder, std::filesystem::directory_options options);

    Path top_;
    Path root_;
    bool has_marked_root_;
    IgnoreRules dvcignore_;
    IgnoreRules gitignore_;
};

// The folder itself or its nearest ancestor that has one of these entries; empty if none has.
Path find_ancestor_with(Path folder, std::initializer_list<const char*> names);

}  // namespace dag::formats
