#include "formats/freecad/merge/version.hpp"

#include "formats/freecad/document/xml.hpp"

namespace dag::formats {

Version::Version(const Path& file, const Path& original, const Path& view_file)
    : path(file),
      document(file),
      archive(file),
      view_archive(view_file),
      original_release(original == file ? document.release : release_of(original)) {
    parse_entry(view_archive, "GuiDocument.xml", view_xml_);
    for (const pugi::xml_node view : view_xml_.child("Document").child("ViewProviderData")) {
        views_[attribute(view, "name")] = view;
    }
}

std::string Version::identity_of(const std::string& name) const {
    const auto found = identities_.find(name);
    return found == identities_.end() ? name : found->second;
}

void Version::set_identity(const Object& object, std::string identity) {
    identities_[object.name] = std::move(identity);
}

pugi::xml_node Version::view_of(const Object& object) const {
    const auto found = views_.find(object.name);
    return found == views_.end() ? pugi::xml_node() : found->second;
}

bool has_views(const Path& file) {
    return Archive(file).contains("GuiDocument.xml");
}

}  // namespace dag::formats
