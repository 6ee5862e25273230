// The expressions of a document's properties and cells.
#pragma once

#include "formats/freecad/document/document.hpp"

namespace dag::formats {

// Adds their references to each object's links, and fills in its expressions.
void read_expressions(Document& document);

}  // namespace dag::formats
