// Objects that hold or place other objects, and make nothing from them.
//
// FreeCAD links a container to its contents just as it links a feature to its inputs. The
// difference matters twice. Two edits that meet only in a container do not overlap. And hiding one
// of its contents is cosmetic, unless something is built from the container.
#pragma once

#include "formats/freecad/document/document.hpp"

namespace dag::formats {

// A Part, a folder, a link group, an assembly or a drawing's page. A Body is none: it has a shape.
bool is_group(std::string_view type);

// An App::Link, one element of a link array, or an add-on's object that works as a link.
bool is_link(const Object& object);

// The last link on the way from a link to what it shows, as far as the document knows.
const Link* last_link(const Object& object, const Document& document);

// The objects of its own document that it lists as its contents, in order.
std::vector<const Object*> children_of(const Object& object, const Document& document);

// Whether a child is shown, given its place in children_of().
bool is_shown_in(const Object& parent, const Object& child, std::size_t position);

// Fills in each object's parent and is_built_from, and adds the hidden links that follow from them.
void read_containment(Document& document);

}  // namespace dag::formats
