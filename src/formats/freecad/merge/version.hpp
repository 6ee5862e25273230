// One of the three documents of a merge, as FreeCAD stored it.
#pragma once

#include <compare>
#include <map>
#include <pugixml.hpp>
#include <set>
#include <string>
#include <vector>

#include "formats/freecad/document/archive.hpp"

namespace dag::cli {

struct Release {
    int major = 0;
    int minor = 0;

    auto operator<=>(const Release&) const = default;
    std::string text() const { return std::to_string(major) + '.' + std::to_string(minor); }
};

struct StoredObject {
    std::string name;
    std::string type;
    // FreeCAD's number for it, which an object that later takes its name does not get.
    std::string id;
    pugi::xml_node data;
    pugi::xml_node view;
    // The same in each version that has this object, and no other object's. It is the name, unless
    // two objects have had that name.
    std::string identity;
};

class Version {
public:
    // The colours come from `view_file`, since a FreeCAD without a window does not save them.
    Version(const Path& file, const Path& original, const Path& view_file);

    const StoredObject* find(const std::string& name) const;
    const StoredObject* find_by_label(const std::string& label) const;
    // A name that no object has is returned as it is.
    std::string identity_of(const std::string& name) const;
    pugi::xml_node root() const { return xml_.child("Document"); }

    Path path;
    Archive archive;
    Archive view_archive;
    Release release;
    // Differs if `path` is a copy that a newer FreeCAD has converted.
    Release original_release;
    std::vector<StoredObject> objects;

private:
    pugi::xml_document xml_;
    pugi::xml_document view_xml_;
    std::map<std::string, std::size_t> by_name_;
    std::map<std::string, std::size_t> by_label_;
};

// The element that holds the property's value.
pugi::xml_node stored_value(pugi::xml_node owner, const char* property);

Release release_of(const Path& file);

bool has_views(const Path& file);

// The files that a document links to, as it spells them.
std::set<std::string> linked_files(const Path& file);

// Gives every object of the three its identity.
void match_objects(const Version& base, Version& ours, Version& theirs);

}  // namespace dag::cli
