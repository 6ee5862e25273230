// The values of properties, in one spelling for all releases of FreeCAD. Zero, false, an empty list
// and the identity are spelled as the empty string.
#pragma once

#include "formats/freecad/document/archive.hpp"
#include "formats/freecad/document/document.hpp"

namespace dag::formats {

std::string value_text(pugi::xml_node property, const Document& document, Archive& archive);

// The value of a cell that has no formula.
std::string constant_cell_text(std::string_view content);

}  // namespace dag::formats
