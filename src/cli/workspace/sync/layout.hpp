// Where files must lie, relative to each other, for the links between them to work.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "cli/base/basics.hpp"

namespace dag::cli {

// The relative paths of the files that a FreeCAD document links to; none for any other file.
std::vector<std::string> relative_links(const Path& file);

struct SyncedFile {
    std::string item;
    // Its author's name for it, without a folder.
    std::string name;
    std::vector<std::string> links;
};

struct Layout {
    // By item, for the files that have or are the target of a link. Each is a plain relative path.
    std::map<std::string, Path> places;
    // The item and the link, where that contradicts earlier links or names a hidden file.
    std::vector<std::pair<std::string, std::string>> broken_links;
};

// A document whose links climb with ".." goes into as many folders as that takes. A folder that no
// link names is named after a file in it.
Layout lay_out(const std::vector<SyncedFile>& files);

}  // namespace dag::cli
