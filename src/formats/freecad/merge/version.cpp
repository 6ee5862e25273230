#include "formats/freecad/merge/version.hpp"

#include <algorithm>
#include <charconv>

#include "formats/base/problem.hpp"

namespace dag::cli {
namespace {

bool parse_entry(Archive& archive, const Path& file, const std::string& name,
                 pugi::xml_document& xml) {
    const std::optional<std::string> bytes = archive.read(name);
    if (!bytes) {
        return false;
    }
    if (const pugi::xml_parse_result parsed = xml.load_buffer(bytes->data(), bytes->size());
        !parsed) {
        throw Problem(name + " in " + file.string() + " is damaged: " + parsed.description() +
                      " at byte " + std::to_string(parsed.offset));
    }
    return true;
}

void parse_document(Archive& archive, const Path& file, pugi::xml_document& xml) {
    if (!parse_entry(archive, file, "Document.xml", xml) ||
        !xml.child("Document").child("Objects")) {
        throw Problem(file.string() + " is not a FreeCAD document: it lists no objects");
    }
}

Release stored_release(const pugi::xml_document& xml) {
    const std::string_view text = xml.child("Document").attribute("ProgramVersion").value();
    Release release;
    const char* end = text.data() + text.size();
    const char* dot = std::from_chars(text.data(), end, release.major).ptr;
    if (dot != end) {
        std::from_chars(dot + 1, end, release.minor);
    }
    // The Link branch, which left FreeCAD at 0.19, numbers its releases by date.
    return release.major > 2000 ? Release{0, 19} : release;
}

}  // namespace

Version::Version(const Path& file, const Path& original, const Path& view_file)
    : path(file), archive(file), view_archive(view_file) {
    parse_document(archive, file, xml_);
    parse_entry(view_archive, view_file, "GuiDocument.xml", view_xml_);
    release = original_release = stored_release(xml_);
    if (original != file) {
        original_release = release_of(original);
    }

    for (const pugi::xml_node listed : root().child("Objects").children("Object")) {
        const std::string name = listed.attribute("name").value();
        by_name_.emplace(name, objects.size());
        objects.push_back(
            {name, listed.attribute("type").value(), listed.attribute("id").value(), {}, {}, name});
    }
    for (const pugi::xml_node data : root().child("ObjectData").children("Object")) {
        if (const auto found = by_name_.find(data.attribute("name").value());
            found != by_name_.end()) {
            objects[found->second].data = data;
            by_label_.emplace(stored_value(data, "Label").attribute("value").value(),
                              found->second);
        }
    }
    for (const pugi::xml_node view : view_xml_.child("Document").child("ViewProviderData")) {
        if (const auto found = by_name_.find(view.attribute("name").value());
            found != by_name_.end()) {
            objects[found->second].view = view;
        }
    }
}

const StoredObject* Version::find(const std::string& name) const {
    const auto found = by_name_.find(name);
    return found == by_name_.end() ? nullptr : &objects[found->second];
}

const StoredObject* Version::find_by_label(const std::string& label) const {
    const auto found = by_label_.find(label);
    return found == by_label_.end() ? nullptr : &objects[found->second];
}

std::string Version::identity_of(const std::string& name) const {
    const StoredObject* object = find(name);
    return object != nullptr ? object->identity : name;
}

pugi::xml_node stored_value(pugi::xml_node owner, const char* property) {
    return owner.child("Properties")
        .find_child_by_attribute("Property", "name", property)
        .first_child();
}

Release release_of(const Path& file) {
    Archive archive(file);
    pugi::xml_document xml;
    parse_document(archive, file, xml);
    return stored_release(xml);
}

bool has_views(const Path& file) {
    return Archive(file).read("GuiDocument.xml").has_value();
}

std::set<std::string> linked_files(const Path& file) {
    Archive archive(file);
    pugi::xml_document xml;
    parse_document(archive, file, xml);
    std::set<std::string> files;
    for (const pugi::xpath_node found : xml.select_nodes("//XLink[@file != '']")) {
        std::string linked = found.node().attribute("file").value();
        std::replace(linked.begin(), linked.end(), '\\', '/');
        files.insert(std::move(linked));
    }
    return files;
}

}  // namespace dag::cli
