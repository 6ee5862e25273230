// How many of each other item a document places.
//
// A link may place a whole part, an array of it, or a container that holds further links. So the
// contents of each placed object are worked out, and multiplied by the number of copies on the way
// up.
#pragma once

#include "formats/freecad/graph/edges.hpp"

namespace dag::formats {

// How many copies there are of each item, by part number.
using Quantities = std::map<std::string, double>;

// For each item, its components, chosen so that multiplying down a BOM gives what FreeCAD places.
// An item is left out if a missing file hides what it places. `placed_items` are those of which
// another document places a solid or a container.
std::map<std::string, Quantities> count_components(const LinkedDocuments& documents,
                                                   const NodeIndexes& indexes,
                                                   const std::set<std::string>& placed_items);

}  // namespace dag::formats
