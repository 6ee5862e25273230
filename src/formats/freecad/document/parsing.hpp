// The one place where the XML of a FreeCAD document is parsed, so that the graph, the merge and the
// layout of a download agree on what is damaged and on what a document links to.
//
// Document builds on it. The two questions at the end need no Document, which is slow to make
// because it hashes every stored shape.
#pragma once

#include <compare>
#include <pugixml.hpp>
#include <set>

#include "formats/freecad/document/archive.hpp"

namespace dag::formats {

// A release of FreeCAD. One that a file does not state is 0.0.
struct Release {
    int major = 0;
    int minor = 0;

    auto operator<=>(const Release&) const = default;
    std::string text() const { return std::to_string(major) + '.' + std::to_string(minor); }
};

// Returns false if there is no such entry, and refuses one that is not XML. Bytes that are not
// UTF-8, which some releases wrote into labels, are replaced.
bool parse_entry(Archive& archive, const std::string& name, pugi::xml_document& xml);

// Parses Document.xml and returns its root element. Refuses what is no FreeCAD document.
pugi::xml_node parse_document(Archive& archive, pugi::xml_document& xml);

// The release that saved the document with this root element.
Release release_in(pugi::xml_node root);

// The file that an object of the A2plus workbench is a copy of; empty for any other object.
std::string imported_file(pugi::xml_node object_data);

// The release that saved a file.
Release release_of(const Path& file);

// The files that a document links to or imports, as it spells them, but with forward slashes.
std::set<std::string> written_links(const Path& file);

}  // namespace dag::formats
