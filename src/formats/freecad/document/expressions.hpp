// The expressions of a document's properties and cells.
//
// references.hpp finds the names in an expression, and this resolves them against the document.
// Each reference becomes a link. The expression is also spelled again with names in place of
// labels, so that renaming an object changes no hash.
#pragma once

#include "formats/freecad/document/document.hpp"

namespace dag::formats {

// Adds their references to each object's links, and fills in its expressions.
void read_expressions(Document& document);

}  // namespace dag::formats
