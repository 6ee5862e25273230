#include "formats/freecad/document/document.hpp"

#include <cstring>

#include "formats/base/problem.hpp"
#include "formats/freecad/document/archive.hpp"
#include "formats/freecad/document/cells.hpp"
#include "formats/freecad/document/containers.hpp"
#include "formats/freecad/document/links.hpp"
#include "formats/freecad/document/properties_hash.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

// Old releases wrote the local time in words, which cannot be compared.
std::string utc_time(const std::string& text) {
    return text.size() == 20 && text[10] == 'T' && text.back() == 'Z' ? text : "";
}

// A list of placements is an entry of the archive, whose first four bytes are its length.
std::uint32_t count_placements(const Object& object, Archive& archive) {
    std::uint32_t count = 0;
    if (const pugi::xml_node list = property_of(object.data, "PlacementList")) {
        const std::string entry = archive.read(attribute(list, "file")).value_or("");
        std::memcpy(&count, entry.data(), std::min(entry.size(), sizeof(count)));
    }
    return count;
}

}  // namespace

const Link* Object::link_of(std::string_view property) const {
    const auto found = std::find_if(links.begin(), links.end(), [&](const Link& link) {
        return link.kind == Link::Kind::property && link.holder == property;
    });
    return found == links.end() ? nullptr : &*found;
}

Document::Document(const Path& file, const Path& location)
    : path(document_path(location.empty() ? file : location)),
      xml_(std::make_shared<pugi::xml_document>()) {
    Archive archive(file);
    root = parse_document(archive, *xml_);
    label = value_of(root, "Label").value();
    release = release_in(root);
    saved_at = utc_time(value_of(root, "LastModifiedDate").value());
    list_objects();
    read_links(*this);
    read_containment(*this);
    for (Object& object : objects) {
        object.placement_count = count_placements(object, archive);
        hash_object(object, *this, archive);
    }
}

void Document::list_objects() {
    std::map<std::string, pugi::xml_node> data;
    for (const pugi::xml_node element : root.child("ObjectData").children("Object")) {
        data[attribute(element, "name")] = element;
    }
    for (const pugi::xml_node element : root.child("Objects").children("Object")) {
        Object& object = objects.emplace_back();
        object.name = attribute(element, "name");
        object.type = attribute(element, "type");
        object.id = attribute(element, "id");
        object.data = data[object.name];
        object.label = value_of(object.data, "Label").as_string(object.name.c_str());
        object.is_touched = element.attribute("Touched").as_bool();
        if (element.attribute("Invalid").as_bool()) {
            object.error = attribute(element, "Error");
        }
        if (object.name.empty() || !by_name_.emplace(object.name, objects.size() - 1).second) {
            throw Problem(path.string() + " is damaged: the object name \"" + object.name +
                          "\" is empty or repeated");
        }
        by_label_.emplace(object.label, objects.size() - 1);
        list_members(object);
    }
}

const Object* Document::find_by_name(const std::string& name) const {
    const auto found = by_name_.find(name);
    return found == by_name_.end() ? nullptr : &objects[found->second];
}

// As in FreeCAD, a bare word that is no object's name may be a label.
const Object* Document::find(const std::string& name, bool is_label) const {
    const auto& index = is_label || !by_name_.contains(name) ? by_label_ : by_name_;
    const auto found = index.find(name);
    return found == index.end() ? nullptr : &objects[found->second];
}

std::string Document::fingerprint() const {
    Sha256 hash;
    for (const auto& [name, index] : by_name_) {
        hash.add(name).add("=").add(objects[index].hash);
    }
    return hash.hex();
}

}  // namespace dag::formats
