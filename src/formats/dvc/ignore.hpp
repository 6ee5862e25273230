// The patterns of .dvcignore and .gitignore files.
#pragma once

#include <map>
#include <vector>

#include "formats/base/files.hpp"

namespace dag::formats {

class IgnoreRules {
public:
    // Reads the files of that name in `root` and below it, as they are needed.
    IgnoreRules(Path root, const char* file_name) : root_(std::move(root)), file_name_(file_name) {}

    // For an entry of a folder that is not ignored itself. The path is absolute.
    bool ignores(const Path& path, bool is_folder);

private:
    struct Rule {
        std::vector<std::string> segments;
        bool is_negated = false;
        bool is_for_folders = false;
    };

    static Rule parse(std::string_view pattern);
    const std::vector<Rule>& rules_in(const Path& folder);

    Path root_;
    const char* file_name_;
    std::map<std::string, std::vector<Rule>> rules_;
};

// Whether `path` is `folder` or lies under it. Both are absolute and normal.
bool is_within(const Path& path, const Path& folder);

}  // namespace dag::formats
