// A hash of an object's parameters that stays the same when FreeCAD only saves it again.
#pragma once

#include <pugixml.hpp>
#include <string>

#include "cli/freecad/archive.hpp"

namespace dag::cli {

// `object` is its element in ObjectData.
std::string properties_hash(pugi::xml_node object, std::string_view type, Archive& archive);

}  // namespace dag::cli
