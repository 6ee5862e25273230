// One object of a FreeCAD document.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <pugixml.hpp>
#include <set>
#include <string>
#include <vector>

#include "formats/base/files.hpp"

namespace dag::formats {

// What an object refers to.
struct Link {
    enum class Kind {
        property,    // a link property
        expression,  // a reference in an expression or a cell
        listed,      // FreeCAD's own list of the external objects in those
        import,      // a copy of a whole document, as A2plus makes; it names no object
    };

    Kind kind = Kind::property;
    Path file;  // absolute; empty for the object's own document
    std::string object;
    bool is_label = false;
    // FreeCAD does not recompute along a hidden link, which may therefore close a cycle.
    bool is_hidden = false;
    // The property or cell that holds the link.
    std::string holder;
    // The property, cell or alias that an expression reads, and the last cell if it is a range.
    std::string member;
    std::string range_end;
    // The parts of the object that a property names, as in "Body.Pad.Face1".
    std::vector<std::string> subs;
};

// A cell of a sheet, or a property of a VarSet.
struct Member {
    std::string alias;
    std::string hash;
};

struct Object {
    std::string name;
    std::string label;
    std::string type;
    // FreeCAD's number for it, which an object that later takes its name does not get.
    std::string id;
    // Its element in ObjectData.
    pugi::xml_node data;
    // The Body, Part, group or page that holds it, if any.
    std::string parent;

    bool is_touched = false;
    // FreeCAD's message, if it saved the object as invalid.
    std::optional<std::string> error;

    std::vector<Link> links;
    // The objects of its own document that FreeCAD recomputes it after.
    std::set<std::string> inputs;
    // For each property or cell, its expressions by path, in a spelling without labels.
    std::map<std::string, std::map<std::string, std::string>> expressions;

    // Something other than a container is made from it, or from a container that holds it.
    bool is_built_from = false;

    // How many copies an array last made; 0 if it does not say.
    std::uint32_t placement_count = 0;

    // A sheet's cells by address, or a VarSet's properties by name.
    std::map<std::string, Member> members;
    std::map<std::string, std::string> addresses_by_alias;

    // Each property that bears on the result, in a spelling that all releases of FreeCAD share.
    // Those that are cosmetic, computed or at their default are absent.
    std::map<std::string, std::string> properties;
    std::string hash;
    std::string hash_without_members;

    // The first link of a property; null if it has none.
    const Link* link_of(std::string_view property) const;
};

}  // namespace dag::formats
