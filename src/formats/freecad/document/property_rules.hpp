// Which properties bear on an object's result.
#pragma once

#include "formats/freecad/document/object.hpp"

namespace dag::formats {

// The class of a scripted object of the Draft workbench, such as "Array"; otherwise empty.
std::string draft_class(const Object& object);

// Whether it only changes how the object looks or is described. Hashes leave such a property out,
// and a merge takes it without a recompute. A change to this rule changes stored hashes.
bool is_cosmetic(const Object& object, std::string_view property);

// FreeCAD works it out from the object's other properties and its inputs.
bool is_computed(const Object& object, std::string_view property);

// Whether the stored shape is all there is, or comes from a script that could do anything.
bool has_unexplained_shape(const Object& object);

}  // namespace dag::formats
