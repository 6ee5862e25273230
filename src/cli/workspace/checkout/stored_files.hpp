// Downloading an item's file, and the files that it links to.
//
// Everything goes to a private folder first. Only the files themselves say what they link to, and
// where each must lie is known only once all have been read.
#pragma once

#include <map>

#include "cli/client/relay.hpp"
#include "cli/workspace/freecad/staging.hpp"

namespace dag::cli {

struct StoredFile {
    std::string item;
    // For a checkpoint, the revision that it follows.
    int revision = 0;
    std::string name;
    // The download, which lasts as long as its Downloads.
    Path content;
    // Where it must lie for the links to work. It is relative, and has no "..".
    Path place;
};

class Downloads {
public:
    explicit Downloads(Relay& relay) : relay_(relay) {}

    // `record` is a revision or a checkpoint, as the relay lists them.
    StoredFile get(const json::value& record);
    // By default the latest.
    StoredFile revision(const std::string& item, std::optional<int> number = std::nullopt);

private:
    Relay& relay_;
    TemporaryFolder folder_;
    std::map<std::string, Path> by_hash_;
};

// Gives the file for a link, or nothing to leave it out. `link` starts at the top file's folder.
using LinkResolver =
    std::function<std::optional<StoredFile>(const std::string& item, const Path& link)>;

// `top`, and then what it links to, directly or not, each with its place.
std::vector<StoredFile> with_linked_files(StoredFile top, const LinkResolver& resolve);

}  // namespace dag::cli
