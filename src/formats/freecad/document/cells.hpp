// The members of objects: the cells of sheets, and the properties of VarSets.
#pragma once

#include "formats/freecad/document/object.hpp"

namespace dag::formats {

bool is_sheet(std::string_view type);
bool is_varset(std::string_view type);

// Fills in the names and aliases. A cell that has only a style is no member.
void list_members(Object& object);

// Whether it has the form of B3 or $B$3.
bool is_address(std::string_view name);

// The members that a name, an address or an alias stands for; with `last`, those of the range up to
// it. As in FreeCAD, "|" for `last` means downwards and "-" to the right.
std::vector<std::string> members_named(const Object& object, const std::string& first,
                                       const std::string& last = "");

}  // namespace dag::formats
