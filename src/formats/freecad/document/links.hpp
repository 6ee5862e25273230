// What the objects of a document refer to.
#pragma once

#include "formats/freecad/document/document.hpp"

namespace dag::formats {

// Fills in each object's links, inputs and expressions.
void read_links(Document& document);

// The links in one property's element, without those in expressions.
std::vector<Link> links_in(pugi::xml_node property, const Document& document);

// A file as a document names it, which may be in the manner of Windows. Empty for itself.
Path linked_path(const Document& document, std::string written);

// "Body" and "Pad" for "Body.Pad.Face1". A label has a $ before it.
std::vector<std::string> objects_on_path(std::string_view sub);

// The object that a step of objects_on_path() stands for, or null.
const Object* find_on_path(const Document& document, const std::string& step);

}  // namespace dag::formats
