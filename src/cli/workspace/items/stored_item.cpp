#include "cli/workspace/items/stored_item.hpp"

#include <algorithm>

#include "cli/workspace/items/bases.hpp"
#include "formats/freecad/graph/nodes.hpp"

namespace dag::cli {
namespace {

// An item's graph is item:PART@REVISION.
void read_cross_edges(const json::value& graph, StoredItem& item) {
    constexpr std::string_view prefix = "item:";
    for (const json::value& edge : graph.at("cross_edges").as_array()) {
        const std::string source = text_of(edge.at("source_graph"));
        if (edge.at("target_graph") != graph.at("graph")) {
            const json::object* metadata = edge.at("metadata").if_object();
            item.is_placed =
                item.is_placed || (metadata != nullptr && metadata->contains("placed"));
        } else if (source.starts_with(prefix)) {
            item.linked_items.insert(
                source.substr(prefix.size(), source.rfind('@') - prefix.size()));
        }
    }
}

std::map<std::string, std::string> hashes_of(const json::array& nodes) {
    std::map<std::string, std::string> hashes;
    for (const json::value& node : nodes) {
        hashes[text_of(node.at("key"))] = text_of(node.at("properties_hash"));
    }
    return hashes;
}

// Both are in UTC, so they compare as text up to the seconds.
bool is_before(const std::string& time, const std::string& other) {
    constexpr std::size_t length = sizeof("2026-01-31T12:00:00") - 1;
    return !time.empty() && !other.empty() && time.compare(0, length, other, 0, length) < 0;
}

// What the item's revisions tell, if it has any; unknown if the file is none of them, nor started
// from one.
std::optional<Age> age_by_revisions(const Document& document, const StoredItem& item,
                                    Relay& relay) {
    const History history = fetch_history(relay, item.part_number);
    const std::optional<Base> base = base_of(history, document.path);
    if (base && base->revision) {
        return *base->revision < history.latest_revision() ? Age::older : Age::current;
    }
    if (history.latest_revision() == 0) {
        return std::nullopt;
    }
    const bool is_revision = std::filesystem::is_regular_file(document.path) &&
                             std::ranges::count(history.file_hashes, hash_file(document.path)) > 0;
    return is_revision ? Age::older : Age::unknown;
}

bool is_visible(Relay& relay, const std::string& part_number) try {
    relay.get(item_path(part_number));
    return true;
} catch (const Refusal& refusal) {
    if (refusal.code != Exit::not_found) {
        throw;
    }
    return false;
}

}  // namespace

StoredItem fetch_item(Relay& relay, const std::string& part_number) {
    StoredItem item;
    item.part_number = part_number;
    json::value graph;
    try {
        graph = relay.get(item_path(part_number) + "/dag");
    } catch (const Refusal& refusal) {
        if (refusal.code != Exit::not_found) {
            throw;
        }
        return item;
    }
    item.exists = true;
    item.nodes = graph.at("nodes").as_array();
    item.revision = graph.at("revision").to_number<int>();
    item.version = graph.at("version").as_int64();
    read_cross_edges(graph, item);

    const json::value remembered = relay.get(item_path(part_number) + "/document");
    item.has_cells = remembered.at("cells") == true;
    item.saved_at = text_of(remembered.at("saved_at"));
    for (const json::value& fingerprint : remembered.at("fingerprints").as_array()) {
        item.fingerprints.push_back(text_of(fingerprint));
    }
    for (const json::value& linked : remembered.at("linked_items").as_array()) {
        item.linked_items.insert(text_of(linked));
    }
    return item;
}

bool try_create_item(Relay& relay, const std::string& part_number) try {
    relay.ask({"POST", "/api/items", json::object{{"part_number", part_number}}});
    return true;
} catch (const Refusal& refusal) {
    if (refusal.error() != "already_exists") {
        throw;
    }
    return is_visible(relay, part_number);
}

void create_item(Relay& relay, const std::string& part_number) {
    if (!try_create_item(relay, part_number)) {
        throw Problem("item \"" + part_number + "\" exists outside your projects", Exit::denied);
    }
}

// The time of saving alone would not do: an old copy may have been saved again since.
Age age_of(const Document& document, const StoredItem& item, Relay& relay) {
    if (item.nodes.empty()) {
        return Age::current;
    }
    const auto own = hashes_of(nodes_of(document, {.has_cells = item.has_cells}));
    const auto stored = hashes_of(item.nodes);
    if (own == stored) {
        return Age::current;
    }
    if (std::ranges::count(item.fingerprints, document.fingerprint()) > 0 ||
        is_before(document.saved_at, item.saved_at)) {
        return Age::older;
    }
    if (const std::optional<Age> by_revisions = age_by_revisions(document, item, relay)) {
        return *by_revisions;
    }
    // Another part may have the same file name.
    if (std::ranges::none_of(own, [&](const auto& node) { return stored.contains(node.first); })) {
        return Age::unknown;
    }
    // Without fingerprints, the graph was synced by other means.
    const bool is_saved_since = std::ranges::all_of(item.nodes, [&](const json::value& node) {
        return is_before(text_of(node.at("updated_at")), document.saved_at);
    });
    return !item.fingerprints.empty() || is_saved_since ? Age::current : Age::unknown;
}

}  // namespace dag::cli
