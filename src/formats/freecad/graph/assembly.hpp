// Documents as the sync payloads and BOM lines of items.
//
// Each document becomes one item. A dependency within a document is an edge, and one between two is
// a cross edge. The nodes of all items are made first, since a link may name an object by a label
// or a cell by an alias. Where a file is missing or too old, the nodes that the server has stand in
// for it.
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

// A Part for each file, in their order. Refuses a cyclic document with its cycle.
std::vector<Part> parts_of(const LinkedDocuments& documents,
                           const std::map<std::string, ItemPlan>& plans);

// One document's sync payload, without the edges from other documents.
boost::json::object payload_of(const Document& document, bool has_cells = false);

}  // namespace dag::formats
