// What differs between the versions of FreeCAD that save the same object.
#pragma once

#include "formats/freecad/document/object.hpp"

namespace dag::cli {

// Gives renamed properties one name, and takes out those that have their default. A file from
// before a property existed then has the same properties as when a newer FreeCAD saves it again.
void reconcile_versions(Object& object, std::string_view version);

}  // namespace dag::cli
