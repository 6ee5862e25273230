// The aspects that are plain properties.
#include "formats/freecad/merge/aspects.hpp"

#include <algorithm>

#include "formats/freecad/document/xml.hpp"
#include "formats/freecad/merge/digest.hpp"

namespace dag::formats {
namespace {

// Bits of a property's status attribute.
constexpr unsigned immutable = 1U << 1;
constexpr unsigned read_only = 1U << 2 | 1U << 24;
constexpr unsigned dynamic = 1U << 21;
constexpr unsigned output = 1U << 7 | 1U << 27;

bool is_merged_elsewhere(const Object& object, pugi::xml_node property) {
    static const std::set<std::string_view> of_sketch{
        "Geometry",      "Constraints", "ExternalGeometry", "ExternalGeo",
        "ExternalTypes", "Exports",     "FullyConstrained"};
    const std::string_view name = property.attribute("name").value();
    const std::string_view type = property.attribute("type").value();
    // Old files store each cell's result as a read-only property.
    if (object.type.starts_with("Spreadsheet::") &&
        (name == "columnWidths" || name == "rowHeights" || property.attribute("ro").as_bool())) {
        return true;
    }
    return name == "ExpressionEngine" || name.starts_with('_') ||
           type == "Part::PropertyPartShape" ||
           (object.type.starts_with("Sketcher::") && of_sketch.contains(name));
}

bool has_computed_placement(const Object& object) {
    if (const pugi::xml_node mode = property_of(object.data, "MapMode")) {
        // The modes before these are "Deactivated" and "Translate", which keeps the rotation.
        return mode.attribute("value").as_int() > 1;
    }
    return object.type != "PartDesign::Body" && property_of(object.data, "BaseFeature");
}

bool may_be_recomputed(const Object& object, pugi::xml_node property) {
    const std::string_view name = property.attribute("name").value();
    const std::string_view type = property.attribute("type").value();
    const unsigned status = property.attribute("status").as_uint();
    if (name == "Placement" || name == "LinkPlacement") {
        return has_computed_placement(object);
    }
    if (name == "Direction" && property_of(object.data, "UseCustomVector")) {
        return !property_of(object.data, "UseCustomVector").attribute("value").as_bool();
    }
    // Nothing computes a property that a user added to a built-in type.
    if (type.find("Link") != type.npos || type.find("String") != type.npos ||
        name == "Visibility" || ((status & dynamic) != 0 && !property_of(object.data, "Proxy"))) {
        return false;
    }
    return (status & (immutable | read_only | output)) != 0;
}

// Whether an expression with this path gives the attribute its value.
bool drives(std::string_view path, std::string_view attribute) {
    static const std::map<std::string_view, std::string_view> prefixes{
        {".x", "valueX"},  {".y", "valueY"},  {".z", "valueZ"}, {".Base.x", "Px"},
        {".Base.y", "Py"}, {".Base.z", "Pz"}, {".Base", "P"}};
    const auto found = prefixes.find(path);
    return (path.starts_with(".Rotation") && attribute.starts_with('Q')) ||
           (found != prefixes.end() && attribute.starts_with(found->second));
}

std::string lasting_element_names(const Version& version, pugi::xml_node property) {
    std::string names;
    for (const pugi::xpath_node found : property.select_nodes(".//*[@sub or self::Sub]")) {
        const pugi::xml_node link = found.node();
        // Such as ";#3:2;:G;XTR;:Hb:7,F.Face2".
        const std::string_view shadow = link.attribute("shadow").value();
        if (shadow.empty()) {
            return "";
        }
        names += version.identity_of(link.attribute("obj").as_string(
                     link.parent().attribute("value").as_string(link.attribute("name").value()))) +
                 std::string(shadow.substr(0, shadow.rfind('.'))) + '\n';
    }
    return names;
}

Aspect property_aspect(Version& version, const Object& object, pugi::xml_node property) {
    const std::string name = property.attribute("name").value();
    const auto expressions = expressions_on(object, name);
    const auto start = [&] {
        Digest digest(version, &object, version.archive);
        digest.add_text(property.attribute("type").value());
        for (const auto& [path, expression] : expressions) {
            digest.add_text(path).add_expression(expression);
        }
        return digest;
    };
    Digest digest = start();
    // A sheet's cells are aspects of their own; this one has its bindings.
    if (!expressions.contains("") && name != "cells") {
        for (const pugi::xml_node value : property.children()) {
            digest.add_element(value, [&](pugi::xml_node, std::string_view attribute) {
                return std::any_of(expressions.begin(), expressions.end(), [&](const auto& entry) {
                    return drives(entry.first, attribute);
                });
            });
        }
    }
    Aspect aspect{digest.finish(),
                  may_be_recomputed(object, property) ? start().finish() : "",
                  expressions.empty() ? lasting_element_names(version, property) : "",
                  digest.uses,
                  {}};
    if (name == "Group") {
        for (const pugi::xml_node link : property.child("LinkList").children("Link")) {
            aspect.members.push_back(version.identity_of(link.attribute("value").value()));
        }
    }
    return aspect;
}

}  // namespace

std::string AspectName::text() const {
    switch (kind) {
        case AspectKind::sketch:
            return "the sketch";
        case AspectKind::cell:
            return "cell " + name;
        case AspectKind::alias:
            return "the alias of " + name;
        case AspectKind::cell_style:
            return "the style of " + name;
        case AspectKind::column:
            return "the width of column " + name;
        case AspectKind::row:
            return "the height of row " + name;
        default:
            return name;
    }
}

Change change_between(const Aspect* before, const Aspect* after) {
    if (before == nullptr || after == nullptr) {
        return before == after ? Change::none : Change::edited;
    }
    if (before->value == after->value ||
        (!before->elements.empty() && before->elements == after->elements)) {
        return Change::none;
    }
    return !before->authored.empty() && before->authored == after->authored ? Change::computed
                                                                            : Change::edited;
}

std::map<std::string, std::string> expressions_on(const Object& object, std::string_view property) {
    std::map<std::string, std::string> expressions;
    for (const pugi::xml_node element :
         property_of(object.data, "ExpressionEngine").children("Expression")) {
        std::string_view path = element.attribute("path").value();
        path.remove_prefix(path.starts_with('.') ? 1 : 0);
        if (path.substr(0, path.find_first_of(".[")) == property) {
            expressions.emplace(path.substr(property.size()),
                                element.attribute("expression").value());
        }
    }
    return expressions;
}

Aspects aspects_of(Version& version, const Object& object) {
    Aspects aspects;
    for (const pugi::xml_node property : properties_of(object.data)) {
        if (!is_merged_elsewhere(object, property)) {
            aspects[{AspectKind::property, property.attribute("name").value()}] =
                property_aspect(version, object, property);
        }
    }
    if (object.type.starts_with("Sketcher::")) {
        add_sketch_aspect(version, object, aspects);
    } else if (object.type.starts_with("Spreadsheet::")) {
        add_sheet_aspects(version, object, aspects);
    } else if (object.type == "Part::Feature") {
        Digest digest(version, &object, version.archive);
        digest.add_text(
            version.archive.read(property_of(object.data, "Shape").attribute("file").value())
                .value_or(""));
        aspects[{AspectKind::shape, "Shape"}].value = digest.finish();
    }
    add_view_aspects(version, object, aspects);
    return aspects;
}

Aspects document_aspects(Version& version) {
    static const std::set<std::string_view> set_by_saving{
        "CreationDate", "FileName",     "Label", "LastModifiedBy", "LastModifiedDate", "Tip",
        "TipName",      "TransientDir", "Uid"};
    Aspects aspects;
    for (const pugi::xml_node property : properties_of(version.document.root)) {
        if (const char* name = property.attribute("name").value(); !set_by_saving.contains(name)) {
            aspects[{AspectKind::property, name}].value = Digest(version, nullptr, version.archive)
                                                              .add_element(property.first_child())
                                                              .finish();
        }
    }
    return aspects;
}

}  // namespace dag::formats
