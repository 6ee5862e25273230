// An aspect is the unit of a merge: what one side's edit takes or leaves whole.
//
// Most are properties. A sketch is one aspect, since its geometry and constraints refer to each
// other by number, and a sheet has several for each cell. A recompute also rewrites stored values,
// which must not conflict with a person's edit. So an aspect has two hashes, of all of it and of
// what only a person changes, and a change to the first alone yields to an edit.
#pragma once

#include "formats/freecad/merge/version.hpp"

namespace dag::formats {

enum class AspectKind {
    property,  // with the expressions that drive it
    sketch,    // its geometry, constraints and external geometry
    shape,     // of an object that has no parameters
    cell,
    alias,
    cell_style,
    column,
    row,
    view,  // a property of the view, such as a colour
};

struct AspectName {
    AspectKind kind;
    std::string name;

    auto operator<=>(const AspectName&) const = default;
    // Its name in a message, such as "cell B2".
    std::string text() const;
};

struct Aspect {
    // A hash of the value.
    std::string value;
    // A hash of what only a person changes in it. Empty if that is the whole value.
    std::string authored;
    // For a link to faces or edges: a hash of their lasting names, which stay when FreeCAD numbers
    // them anew.
    std::string elements;
    // The objects and members that it refers to, spelled as in Digest::uses.
    std::set<std::string> uses;
    // A Group's members, a sketch's constraints, or the distinct colours of a list.
    std::vector<std::string> members;
};

using Aspects = std::map<AspectName, Aspect>;

enum class Change {
    none,
    computed,  // FreeCAD may have made it, in a recompute
    edited,
};

// Null stands for an aspect that the version does not have.
Change change_between(const Aspect* before, const Aspect* after);

Aspects aspects_of(Version& version, const Object& object);
// The document's own properties, such as its licence.
Aspects document_aspects(Version& version);

// The parts of aspects_of() for what does not merge property by property.
void add_sketch_aspect(Version& version, const Object& sketch, Aspects& aspects);
void add_sheet_aspects(Version& version, const Object& sheet, Aspects& aspects);
void add_view_aspects(Version& version, const Object& object, Aspects& aspects);

// The expressions that drive a property or parts of it, by the path after the property's name.
std::map<std::string, std::string> expressions_on(const Object& object, std::string_view property);

}  // namespace dag::formats
