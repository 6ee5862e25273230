#include "cli/workspace/checkout/graph_files.hpp"

#include <algorithm>

#include "formats/freecad/graph/nodes.hpp"

namespace dag::cli {
namespace {

// How many of the latest stored files are tried. Only a push of an old file takes a graph further
// back.
constexpr std::size_t max_candidates = 25;

std::map<std::string, std::string> hashes_of(const json::value& nodes) {
    std::map<std::string, std::string> hashes;
    for (const json::value& node : nodes.as_array()) {
        hashes[text_of(node.at("key"))] = text_of(node.at("properties_hash"));
    }
    return hashes;
}

bool has_graph(const Path& file, const json::value& graph) try {
    const Document document(file);
    const auto hashes = hashes_of(graph.at("nodes"));
    return hashes_of(nodes_of(document, {.has_cells = true})) == hashes ||
           hashes_of(nodes_of(document, {.has_cells = false})) == hashes;
} catch (const Problem&) {
    return false;
}

// The records of the revisions and checkpoints that have a file, newest first.
std::vector<json::value> stored_files(Relay& relay, const std::string& item, int last_revision) {
    std::vector<json::value> records;
    for (const char* list : {"revisions", "checkpoints"}) {
        try {
            const json::value listed = relay.get(item_path(item) + '/' + list);
            std::ranges::copy_if(listed.at(list).as_array(), std::back_inserter(records),
                                 [&](const json::value& record) {
                                     return record.at("download_url").is_string() &&
                                            record.at("revision").as_int64() <= last_revision;
                                 });
        } catch (const Refusal& refusal) {
            // An administrator may have switched checkpoints off.
            if (refusal.code == Exit::unavailable || list == std::string_view("revisions")) {
                throw;
            }
        }
    }
    std::ranges::stable_sort(records, std::greater(), [](const json::value& record) {
        return text_of(record.at("created_at"));
    });
    records.resize(std::min(records.size(), max_candidates));
    return records;
}

}  // namespace

std::map<std::string, std::string> source_items(const json::value& graph) {
    // An item's graph is item:PART@REVISION.
    constexpr std::string_view prefix = "item:";
    std::map<std::string, std::string> revisions;
    for (const json::value& edge : graph.at("cross_edges").as_array()) {
        const std::string source = text_of(edge.at("source_graph"));
        if (edge.at("target_graph") == graph.at("graph") && source.starts_with(prefix)) {
            const std::size_t at = source.rfind('@');
            revisions[source.substr(prefix.size(), at - prefix.size())] = source.substr(at + 1);
        }
    }
    return revisions;
}

GraphFiles::GraphFiles(Relay& relay, Downloads& downloads, const std::string& item)
    : relay_(relay), downloads_(downloads) {
    std::optional<StoredFile> top = add(item, true);
    if (!top) {
        throw NoFileForGraph(item + " has no graph");
    }
    const std::vector<StoredFile> files = with_linked_files(
        std::move(*top),
        [&](const std::string& linked, const Path&) { return add(linked, false); });
    for (const StoredFile& file : files) {
        copy_document(file.content, folder_.path / file.place);
    }
    document_ = folder_.path / files.front().place;
}

std::optional<StoredFile> GraphFiles::add(const std::string& item, bool is_top) {
    const std::string path =
        item_path(item) + "/dag?" +
        (revisions_.contains(item) ? "revision=" + revisions_[item] + '&' : "");
    json::value graph;
    try {
        graph = relay_.get(path.substr(0, path.size() - 1));
    } catch (const Refusal& refusal) {
        if (refusal.code != Exit::not_found || is_top) {
            throw;
        }
        return std::nullopt;
    }
    if (graph.at("nodes").as_array().empty()) {
        return std::nullopt;
    }
    graphs_.push_back({path, graph.at("graph"), graph.at("version"), hashes_of(graph.at("nodes"))});
    revisions_.merge(source_items(graph));
    for (const json::value& edge : graph.at("cross_edges").as_array()) {
        if (is_top && edge.at("source_graph") == graph.at("graph")) {
            const std::string key = text_of(edge.at("source"));
            used_.insert(key.substr(0, key.find('.')));
        }
    }
    return find_file(item, graph);
}

StoredFile GraphFiles::find_file(const std::string& item, const json::value& graph) {
    const int revision = graph.at("revision").to_number<int>();
    for (const json::value& record : stored_files(relay_, item, revision)) {
        if (StoredFile file = downloads_.get(record); has_graph(file.content, graph)) {
            return file;
        }
    }
    throw NoFileForGraph("no stored file of " + item +
                         " has its present graph; commit or checkpoint the file that was pushed");
}

bool GraphFiles::is_current() {
    return std::ranges::all_of(graphs_, [&](Graph& known) {
        const json::value header = relay_.get(known.path + "limit=0");
        if (header.at("graph") != known.name) {
            return false;
        }
        if (header.at("version") == known.version) {
            return true;
        }
        const json::value graph = relay_.get(known.path.substr(0, known.path.size() - 1));
        known.version = graph.at("version");
        return hashes_of(graph.at("nodes")) == known.hashes;
    });
}

}  // namespace dag::cli
