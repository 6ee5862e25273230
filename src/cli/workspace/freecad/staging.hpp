// Private copies of documents, so that FreeCAD never opens a user's own file.
//
// Links between documents are relative paths. The copies therefore mirror the originals' absolute
// paths under a temporary folder, where a link that climbs with ".." finds its file too.
#pragma once

#include <set>
#include <vector>

#include "cli/base/basics.hpp"

namespace dag::cli {

void write_file(const Path& file, std::string_view bytes);

// A copy that its owner may change, in a folder that is made if need be.
void copy_document(const Path& from, const Path& to);

// Either the whole new file is on disk under that name, or the old one still is.
void replace_file(const Path& from, const Path& to);

// Documents at the same places relative to each other as their originals, so that links work.
class StagingFolder {
public:
    Path place_of(const Path& original) const;

    // Copies what `file` links to, directly or not, as if `file` were at `home`. A file that is
    // not there is looked for from the `other_folders`.
    void copy_links(const Path& file, const Path& home, const std::vector<Path>& other_folders);

private:
    TemporaryFolder folder_;
    std::set<Path> copied_;
};

}  // namespace dag::cli
