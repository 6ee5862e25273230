// A hash of an object that changes when its result can, and not when FreeCAD only saves it again.
#pragma once

#include "formats/freecad/document/archive.hpp"
#include "formats/freecad/document/document.hpp"

namespace dag::formats {

// Fills in the object's properties and hashes, and those of its members.
void hash_object(Object& object, const Document& document, Archive& archive);

}  // namespace dag::formats
