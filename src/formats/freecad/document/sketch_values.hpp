// A sketch's geometry and constraints, without their look and without what the solver measures.
#pragma once

#include <pugixml.hpp>
#include <string>

namespace dag::formats {

std::string constraints_text(pugi::xml_node list);

// External geometry is projected from other objects, so it counts only once it is cut off from
// them.
std::string geometry_text(pugi::xml_node list, bool is_external);

}  // namespace dag::formats
