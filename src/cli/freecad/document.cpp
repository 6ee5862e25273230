// The dependencies come from the properties. The file's own ObjectDeps would not do: it includes
// hidden links, such as a feature's link back to its Body, and old files lack it.
#include "cli/freecad/document.hpp"

#include <algorithm>
#include <pugixml.hpp>

#include "cli/base/problem.hpp"
#include "cli/freecad/properties_hash.hpp"
#include "cli/freecad/references.hpp"
#include "core/shortest_path.hpp"
#include "core/topological_order.hpp"

namespace dag::cli {
namespace {

std::string attribute(pugi::xml_node element, const char* name) {
    return element.attribute(name).value();
}

pugi::xml_node property_of(pugi::xml_node owner, const char* name) {
    return owner.child("Properties")
        .find_child_by_attribute("Property", "name", name)
        .first_child();
}

Path linked_path(const Path& from, std::string relative) {
    std::replace(relative.begin(), relative.end(), '\\', '/');
    return (from.parent_path() / relative).lexically_normal();
}

class LinkReader {
public:
    LinkReader(const Document& document, pugi::xml_node root) : document_(document) {
        files_by_name_[attribute(property_of(root, "Label"), "value")] = document.path;
        files_by_name_[document.path.stem()] = document.path;
        for (const pugi::xpath_node found : root.select_nodes("//XLink[@file != '']")) {
            const Path file = linked_path(document.path, attribute(found.node(), "file"));
            files_by_name_.try_emplace(file.stem(), file);
        }
    }

    void read(pugi::xml_node data, Object& object) {
        for (const pugi::xml_node property : data.child("Properties").children("Property")) {
            const std::string name = attribute(property, "name");
            if (attribute(property, "type").ends_with("Hidden") ||
                (name == "Context" && object.type.find("SubShapeBinder") != name.npos)) {
                continue;
            }
            const int instances =
                name == "LinkedObject"
                    ? std::max(1, property_of(data, "ElementCount").attribute("value").as_int())
                    : 0;
            note_document_names(property);
            for (const pugi::xpath_node found : property.select_nodes(descendants_)) {
                read_element(found.node(), data, instances, object);
            }
        }
        object.inputs.erase(object.name);
    }

private:
    // An expression calls another document by a name or label, which DocMap ties to a file.
    void note_document_names(pugi::xml_node property) {
        const pugi::xml_node links = property.first_child().child("XLinks")
                                         ? property.first_child().child("XLinks")
                                         : property.child("XLinks");
        const std::vector<pugi::xml_node> targets(links.children("XLink").begin(),
                                                  links.children("XLink").end());
        for (const pugi::xml_node map : links.children("DocMap")) {
            if (const std::size_t index = map.attribute("index").as_uint();
                index < targets.size()) {
                files_by_name_[attribute(map, "name")] = files_by_name_[attribute(map, "label")] =
                    linked_path(document_.path, attribute(targets[index], "file"));
            }
        }
    }

    void read_element(pugi::xml_node element, pugi::xml_node data, int instances, Object& object) {
        const std::string_view tag = element.name();
        if (tag == "Link" || tag == "LinkSub") {
            add(object,
                {document_.path, attribute(element, element.attribute("obj") ? "obj" : "value")});
        } else if (tag == "XLink") {
            const std::string file = attribute(element, "file");
            add(object, {file.empty() ? document_.path : linked_path(document_.path, file),
                         attribute(element, "name"), false, instances});
        } else if (tag == "Expression" ||
                   (tag == "Cell" && attribute(element, "content").starts_with('='))) {
            for (const Reference& reference :
                 references_in(attribute(element, tag == "Cell" ? "content" : "expression"))) {
                if (!reference.document.empty()) {
                    const Path guess = linked_path(document_.path, reference.document + ".FCStd");
                    add(object,
                        {files_by_name_.try_emplace(reference.document, guess).first->second,
                         reference.object, reference.is_label});
                } else if (reference.is_label || !property_of(data, reference.object.c_str())) {
                    // Constraints.Width is the object's own property, even if an object has that
                    // name.
                    add(object, {document_.path, reference.object, reference.is_label});
                }
            }
        }
    }

    void add(Object& object, const ExternalLink& link) const {
        if (link.file != document_.path && !link.object.empty()) {
            object.external_links.push_back(link);
        } else if (const Object* input = document_.find(link.object, link.is_label)) {
            object.inputs.insert(input->name);
        }
    }

    const Document& document_;
    const pugi::xpath_query descendants_{"descendant::*"};
    std::map<std::string, Path> files_by_name_;
};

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

}  // namespace

Document::Document(const Path& file) : path(std::filesystem::absolute(file).lexically_normal()) {
    Archive archive(file);
    pugi::xml_document xml;
    parse(archive, file, xml);
    const pugi::xml_node root = xml.child("Document");

    std::map<std::string, pugi::xml_node> data;
    for (const pugi::xml_node element : root.child("ObjectData").children("Object")) {
        data[attribute(element, "name")] = element;
    }
    for (const pugi::xml_node element : root.child("Objects").children("Object")) {
        Object& object = objects.emplace_back();
        object.name = attribute(element, "name");
        object.type = attribute(element, "type");
        object.label = property_of(data[object.name], "Label")
                           .attribute("value")
                           .as_string(object.name.c_str());
        object.hash = properties_hash(data[object.name], object.type, archive);
        if (object.name.empty() || !by_name_.emplace(object.name, objects.size() - 1).second) {
            throw Problem(file.string() + " is damaged: the object name \"" + object.name +
                          "\" is empty or repeated");
        }
        by_label_.emplace(object.label, objects.size() - 1);
    }
    LinkReader links(*this, root);
    for (Object& object : objects) {
        links.read(data[object.name], object);
    }
    refuse_cycle();
}

// As in FreeCAD, a bare word that is no object's name may be a label.
const Object* Document::find(const std::string& name, bool is_label) const {
    const auto& index = is_label || !by_name_.contains(name) ? by_label_ : by_name_;
    const auto found = index.find(name);
    return found == index.end() ? nullptr : &objects[found->second];
}

void Document::refuse_cycle() const {
    std::vector<Edge> edges;
    for (Node target = 0; target < objects.size(); ++target) {
        for (const std::string& input : objects[target].inputs) {
            edges.push_back({static_cast<Node>(by_name_.at(input)), target});
        }
    }
    std::vector<Node> order;
    std::vector<std::string> names;
    for (const Node node : sort_or_find_cycle(static_cast<Node>(objects.size()), edges, order)) {
        names.push_back(objects[node].name);
    }
    if (!names.empty()) {
        throw cycle_error("the links of " + path.filename().string(), names);
    }
}

}  // namespace dag::cli
