// How many of each other item a document places.
#pragma once

#include "formats/freecad/graph/edges.hpp"

namespace dag::formats {

// By item.
using Quantities = std::map<std::string, double>;

// For each item, its components, chosen so that multiplying down a BOM gives what FreeCAD places.
// An item is left out if a missing file hides what it places. `placed_items` are those of which
// another document places a solid or a container.
std::map<std::string, Quantities> count_components(const LinkedDocuments& documents,
                                                   const NodeIndexes& indexes,
                                                   const std::set<std::string>& placed_items);

}  // namespace dag::formats
