#include "formats/freecad/document/document.hpp"

#include <cstring>

#include "formats/base/problem.hpp"
#include "formats/freecad/document/archive.hpp"
#include "formats/freecad/document/cells.hpp"
#include "formats/freecad/document/containers.hpp"
#include "formats/freecad/document/links.hpp"
#include "formats/freecad/document/properties_hash.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::cli {
namespace {

void parse(Archive& archive, const Path& file, pugi::xml_document& xml) {
    const std::optional<std::string> bytes = archive.read("Document.xml");
    if (!bytes) {
        throw Problem(file.string() + " is not a FreeCAD document: it has no Document.xml");
    }
    pugi::xml_parse_result parsed = xml.load_buffer(bytes->data(), bytes->size());
    if (parsed.encoding == pugi::encoding_utf8) {
        if (const std::string repaired = repair_utf8(*bytes); repaired != *bytes) {
            parsed = xml.load_buffer(repaired.data(), repaired.size());
        }
    }
    if (!parsed || !xml.child("Document").child("Objects")) {
        throw Problem("Document.xml in " + file.string() + " is damaged: " +
                      (parsed
                           ? "it lists no objects"
                           : parsed.description() + (" at byte " + std::to_string(parsed.offset))));
    }
}

// Old versions wrote the local time in words, which cannot be compared.
std::string utc_time(const std::string& text) {
    return text.size() == 20 && text[10] == 'T' && text.back() == 'Z' ? text : "";
}

// The entry starts with the count.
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
    parse(archive, file, *xml_);
    const pugi::xml_node root = xml_->child("Document");
    label = value_of(root, "Label").value();
    version = attribute(root, "ProgramVersion");
    saved_at = utc_time(value_of(root, "LastModifiedDate").value());
    list_objects(root);
    read_links(*this);
    read_containment(*this);
    for (Object& object : objects) {
        object.placement_count = count_placements(object, archive);
        hash_object(object, *this, archive);
    }
}

void Document::list_objects(pugi::xml_node root) {
    std::map<std::string, pugi::xml_node> data;
    for (const pugi::xml_node element : root.child("ObjectData").children("Object")) {
        data[attribute(element, "name")] = element;
    }
    for (const pugi::xml_node element : root.child("Objects").children("Object")) {
        Object& object = objects.emplace_back();
        object.name = attribute(element, "name");
        object.type = attribute(element, "type");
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

}  // namespace dag::cli
