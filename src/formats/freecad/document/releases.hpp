// What differs between the releases of FreeCAD that save the same object.
#pragma once

#include "formats/freecad/document/object.hpp"

namespace dag::formats {

// Gives renamed properties one name, and takes out those that have their default. A file from
// before a property existed then has the same properties as when a newer FreeCAD saves it again.
// `program_version` is as the file states it, such as 1.0R39319.
void reconcile_releases(Object& object, std::string_view program_version);

}  // namespace dag::formats
