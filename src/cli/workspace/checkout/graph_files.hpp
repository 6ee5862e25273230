// The stored files that an item's graph, and the graphs that it depends on, were read from. They
// are not always the latest: any checkpoint syncs a graph, and a push does so without a file.
#pragma once

#include "cli/workspace/checkout/stored_files.hpp"

namespace dag::cli {

class NoFileForGraph : public Problem {
public:
    using Problem::Problem;
};

class GraphFiles {
public:
    // Downloads them into a private folder. Throws NoFileForGraph.
    GraphFiles(Relay& relay, Downloads& downloads, const std::string& item);

    const Path& document() const { return document_; }
    // Whether the server's graphs are still those of these files.
    bool is_current();
    // Whether another item depends on the object, or on one of its cells.
    bool is_used_outside(const std::string& object) const { return used_.contains(object); }

private:
    struct Graph {
        std::string path;
        json::value name;
        json::value version;
        std::map<std::string, std::string> hashes;
    };

    // Nothing if the item has no graph to go by.
    std::optional<StoredFile> add(const std::string& item, bool is_top);
    StoredFile find_file(const std::string& item, const json::value& graph);

    Relay& relay_;
    Downloads& downloads_;
    TemporaryFolder folder_;
    Path document_;
    std::vector<Graph> graphs_;
    // The revisions that cross edges come from, which for a released assembly may be old ones.
    std::map<std::string, std::string> revisions_;
    std::set<std::string> used_;
};

// The revision of each item that a graph has cross edges from.
std::map<std::string, std::string> source_items(const json::value& graph);

}  // namespace dag::cli
