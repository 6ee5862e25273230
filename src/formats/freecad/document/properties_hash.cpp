#include "formats/freecad/document/properties_hash.hpp"

#include "formats/freecad/document/containers.hpp"
#include "formats/freecad/document/property_rules.hpp"
#include "formats/freecad/document/releases.hpp"
#include "formats/freecad/document/values.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

void add_field(Sha256& hash, std::string_view text) {
    hash.add(std::to_string(text.size()) + ':').add(text);
}

// What is hidden in another file's container changes the result, and only the shape shows that.
bool is_built_from_external_link(const Object& object, const Document& document) {
    return !is_link(object) && draft_class(object).empty() && object.type != "PartDesign::Body" &&
           std::any_of(object.links.begin(), object.links.end(), [&](const Link& link) {
               if (link.kind != Link::Kind::property || link.is_hidden || !link.subs.empty()) {
                   return false;
               }
               const Object* input = link.file.empty() ? document.find(link.object) : nullptr;
               const Link* onward = input != nullptr ? input->link_of("LinkedObject") : &link;
               return onward != nullptr && !onward->file.empty();
           });
}

// What is made from a container leaves out its hidden contents. So does a Draft array's own shape.
std::string hidden_contents(const Object& object, const Document& document) {
    std::string hidden;
    if (!object.is_built_from && draft_class(object).empty()) {
        return hidden;
    }
    const std::string_view digits = value_of(object.data, "VisibilityList").value();
    for (std::size_t position = 0; position < digits.size(); ++position) {
        hidden += digits[digits.size() - 1 - position] == '0' ? std::to_string(position) + ' ' : "";
    }
    if (is_group(object.type) && !property_of(object.data, "ElementList")) {
        for (const Object* child : children_of(object, document)) {
            const bool has_geometry =
                is_group(child->type) || is_link(*child) || property_of(child->data, "Shape");
            hidden += has_geometry && !is_shown_in(object, *child, 0) ? child->name + ' ' : "";
        }
    }
    return hidden;
}

// The list of a user's own enumeration can change under the same index.
std::string chosen_text(pugi::xml_node property) {
    int index = property.first_child().attribute("value").as_int();
    for (const pugi::xml_node option : property.child("CustomEnumList").children("Enum")) {
        if (index-- == 0) {
            return ' ' + attribute(option, "value");
        }
    }
    return "";
}

bool counts(pugi::xml_node property, const Object& object, bool has_shape_hashed) {
    const std::string name = attribute(property, "name");
    const std::string type = attribute(property, "type");
    if (object.members.contains(name)) {
        return true;
    }
    if (type.starts_with("Part::Property") && type.find("Shape") != std::string::npos) {
        return name == "Shape" ? has_shape_hashed : is_dynamic(property);
    }
    // A FreeCAD without the add-on drops its scripts, whose work shows in the shape anyway.
    if (type == "App::PropertyPythonObject") {
        return !has_shape_hashed;
    }
    return !is_among(type, {"App::PropertyExpressionEngine", "Spreadsheet::PropertySheet",
                            "App::PropertyColor", "App::PropertyColorList", "App::PropertyMaterial",
                            "App::PropertyMaterialList"}) &&
           !is_cosmetic(object, name) && !is_computed(object, name);
}

void read_properties(Object& object, const Document& document, Archive& archive) {
    const std::string draft = draft_class(object);
    const bool has_shape_hashed =
        property_of(object.data, "Shape") &&
        (has_unexplained_shape(object) || is_built_from_external_link(object, document));
    for (const pugi::xml_node property : properties_of(object.data)) {
        if (!counts(property, object, has_shape_hashed)) {
            continue;
        }
        const std::string name = attribute(property, "name");
        std::string& text = object.properties[name];
        // Draft's classes have moved between modules, and keep no parameters in their state.
        text = name == "Proxy" && !draft.empty() ? draft : value_text(property, document, archive);
        if (is_dynamic(property) && draft.empty()) {
            text += chosen_text(property);
        }
    }
}

void read_cells(Object& object) {
    for (const auto& [alias, address] : object.addresses_by_alias) {
        object.properties.erase(alias);
    }
    for (const pugi::xml_node cell : property_of(object.data, "cells").children("Cell")) {
        const std::string address = attribute(cell, "address");
        const std::string content = attribute(cell, "content");
        if (const auto member = object.members.find(address); member != object.members.end()) {
            const auto formula = object.expressions.find(address);
            object.properties[address] =
                member->second.alias + '=' +
                (formula != object.expressions.end() ? formula->second[""]
                                                     : constant_cell_text(content));
        }
    }
}

// A value that an expression gave counts as well: it may have come from something with no edge.
void add_expressions(Object& object) {
    for (const auto& [property, by_path] : object.expressions) {
        for (const auto& [path, text] : by_path) {
            if (!path.empty() && !is_cosmetic(object, property)) {
                object.properties[property] += '\n' + path + '=' + text;
            }
        }
    }
}

}  // namespace

void hash_object(Object& object, const Document& document, Archive& archive) {
    read_properties(object, document, archive);
    object.properties["(hidden contents)"] = hidden_contents(object, document);
    // An object that has been repaired from outside is then no longer failed.
    object.properties["(invalid)"] = object.error ? "true" : "";
    reconcile_releases(object, attribute(document.root, "ProgramVersion"));
    read_cells(object);
    add_expressions(object);

    Sha256 own;
    add_field(own, object.type);
    for (const auto& [name, text] : object.properties) {
        if (!object.members.contains(name)) {
            add_field(own, name);
            add_field(own, text);
        }
    }
    object.hash = object.hash_without_members = own.hex();
    if (object.members.empty()) {
        return;
    }
    Sha256 whole;
    whole.add(object.hash);
    for (auto& [name, member] : object.members) {
        const auto text = object.properties.find(name);
        member.hash = Sha256().add(text == object.properties.end() ? "" : text->second).hex();
        add_field(whole, name);
        whole.add(member.hash);
    }
    object.hash = whole.hex();
}

}  // namespace dag::formats
