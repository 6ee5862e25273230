// One of the three documents of a merge: the base, ours or theirs.
//
// It adds two things to what Document reads. The views (colours and the like) are in another entry,
// and may come from another file. And each object gets an identity, which is the same in each
// version that has the object and is no other object's. That is its name, unless two objects have
// had that name. All that follows compares identities, never names.
#pragma once

#include "formats/freecad/document/document.hpp"

namespace dag::formats {

class Version {
public:
    // `original` differs from `file` if that is a copy which a newer FreeCAD has converted. The
    // views come from `view_file`, since a FreeCAD without a window does not save them.
    Version(const Path& file, const Path& original, const Path& view_file);

    // A name that no object has is returned as it is.
    std::string identity_of(const std::string& name) const;
    void set_identity(const Object& object, std::string identity);
    // The object's element in GuiDocument.xml; null if it has none.
    pugi::xml_node view_of(const Object& object) const;

    Path path;
    Document document;
    // Properties keep their larger values in entries of these.
    Archive archive;
    Archive view_archive;
    Release original_release;

private:
    pugi::xml_document view_xml_;
    // Both by the object's name. An identity that equals the name is not stored.
    std::map<std::string, pugi::xml_node> views_;
    std::map<std::string, std::string> identities_;
};

bool has_views(const Path& file);

}  // namespace dag::formats
