// A hash of an object that changes when its result can, and not when FreeCAD only saves it again.
//
// The hash is over the object's type and a map from property to text. A property that is cosmetic
// or computed is left out (property_rules.hpp), the others get one spelling (values.hpp), and those
// at their default are dropped (releases.hpp). A property that no rule knows counts, so the worst
// that it can cause is a needless recompute. Servers keep these hashes: a change to any of the
// three files dirties users' graphs.
#pragma once

#include "formats/freecad/document/archive.hpp"
#include "formats/freecad/document/document.hpp"

namespace dag::formats {

// Fills in the object's properties and hashes, and those of its members.
void hash_object(Object& object, const Document& document, Archive& archive);

}  // namespace dag::formats
