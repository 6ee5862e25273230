// Documents as the sync payloads and BOM lines of items.
#pragma once

#include "formats/freecad/graph/quantities.hpp"

namespace dag::formats {

struct Part {
    std::string part_number;
    // Nodes and edges; the cross edges are apart, as they need the other items to exist.
    boost::json::object payload;
    boost::json::array cross_edges;
    // For each item that it links to: how many it contains, or 0 if it only refers to it. Nothing
    // if a missing file hides that.
    std::optional<Quantities> quantities;
};

// What the server knows of an item.
struct ItemPlan {
    NodeOptions nodes;
    // Another document, perhaps not among these, places it as a component.
    bool is_placed = false;
    // The nodes that it has and keeps, whatever its file says. It then gets no Part.
    std::optional<boost::json::array> kept_nodes;
};

// In the order of the files. Refuses a cyclic document with its cycle.
std::vector<Part> parts_of(const LinkedDocuments& documents,
                           const std::map<std::string, ItemPlan>& plans);

// Without the edges from other documents.
boost::json::object payload_of(const Document& document, bool has_cells = false);

}  // namespace dag::formats
