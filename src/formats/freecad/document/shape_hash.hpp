// A hash of a stored shape that stays the same when FreeCAD meshes or checks it, and saves it
// again.
#pragma once

#include <string>
#include <string_view>

namespace dag::formats {

// `brep` is the text of a .brp entry. Empty if there is no shape.
std::string shape_hash(std::string_view brep);

}  // namespace dag::formats
