// What the server has of an item whose graph comes from a FreeCAD document.
#pragma once

#include "cli/client/relay.hpp"
#include "formats/freecad/document/document.hpp"

namespace dag::cli {

struct StoredItem {
    std::string part_number;
    bool exists = false;

    // Its current graph.
    json::array nodes;
    int revision = 0;
    std::int64_t version = 0;
    // The items that it has cross edges from, or that its document gave BOM lines.
    std::set<std::string> linked_items;
    // Another item's document places it as a component.
    bool is_placed = false;

    bool has_cells = false;
    // The fingerprints of the documents that have been synced, and when the latest was saved.
    std::vector<std::string> fingerprints;
    std::string saved_at;
};

StoredItem fetch_item(Relay& relay, const std::string& part_number);

// These create it unless it exists. If it is hidden from the user, the first returns false and the
// second throws.
bool try_create_item(Relay& relay, const std::string& part_number);
void create_item(Relay& relay, const std::string& part_number);

enum class Age {
    current,  // it has the stored graph, or is a later version
    older,
    unknown,  // the graph differs, and nothing tells that the file came from it
};

// Compares a copy of the item's document with the one that its graph came from.
Age age_of(const Document& document, const StoredItem& item, Relay& relay);

}  // namespace dag::cli
