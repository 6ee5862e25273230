// The aspects of sketches, spreadsheets and views, whose properties do not merge one by one.
#include <cstdint>
#include <cstring>

#include "formats/freecad/document/xml.hpp"
#include "formats/freecad/merge/aspects.hpp"
#include "formats/freecad/merge/digest.hpp"

namespace dag::formats {
namespace {

// The constraints whose values come from an expression or a measurement.
std::set<pugi::xml_node> computed_constraints(const Object& sketch) {
    const auto expressions = expressions_on(sketch, "Constraints");
    std::set<pugi::xml_node> computed;
    int index = 0;
    for (const pugi::xml_node constraint : property_of(sketch.data, "Constraints")) {
        const std::string name = constraint.attribute("Name").value();
        if (expressions.contains('[' + std::to_string(index++) + ']') ||
            expressions.contains('.' + name) || expressions.contains(".<<" + name + ">>") ||
            !constraint.attribute("IsDriving").as_bool(true)) {
            computed.insert(constraint);
        }
    }
    return computed;
}

// The distinct entries of a list of colours or materials. A list with one for each face changes
// whenever the faces do.
std::set<std::string> palette_of(const std::string& list, std::size_t entry_bytes) {
    std::uint32_t count = 0;
    std::memcpy(&count, list.data(), std::min(sizeof(count), list.size()));
    std::set<std::string> entries;
    for (std::size_t at = sizeof(count); count-- > 0 && at + entry_bytes <= list.size();
         at += entry_bytes) {
        entries.insert(list.substr(at, entry_bytes));
    }
    return entries;
}

void describe_palette(const std::string& list, bool has_materials, Aspect& aspect) {
    std::set<std::string> colours;
    aspect.authored = "palette";
    for (const std::string& entry : palette_of(list, has_materials ? 24 : 4)) {
        aspect.authored += entry;
        // A material's second colour is the diffuse one. A colour's first byte is its alpha.
        colours.insert(entry.substr(has_materials ? 5 : 1, 3));
    }
    aspect.members.assign(colours.begin(), colours.end());
}

}  // namespace

void add_sketch_aspect(Version& version, const Object& sketch, Aspects& aspects) {
    static const std::set<std::string_view> looks{"LabelDistance", "LabelPosition",
                                                  "IsInVirtualSpace", "IsVisible"};
    const std::set<pugi::xml_node> computed = computed_constraints(sketch);
    const auto is_solved = [&](pugi::xml_node element, std::string_view attribute) {
        const std::string_view tag = element.name();
        if (tag == "Constrain") {
            return looks.contains(attribute) ||
                   (attribute == "Value" && computed.contains(element));
        }
        // What is left of a curve is its type, and whether it is construction geometry.
        return attribute == "sub" ||
               !(tag.starts_with("Geo") || tag == "Construction" || tag.starts_with("Link"));
    };
    const auto digest_of = [&](const Digest::Mask& mask) {
        Digest digest(version, &sketch, version.archive);
        for (const char* name : {"Geometry", "Constraints", "ExternalGeometry"}) {
            digest.add_element(property_of(sketch.data, name), mask);
        }
        for (const pugi::xpath_node flags :
             property_of(sketch.data, "ExternalGeo").select_nodes(".//@Flags[. != '0']")) {
            digest.add_text(flags.attribute().value());
        }
        for (const auto& [path, expression] : expressions_on(sketch, "Constraints")) {
            digest.add_text(path).add_expression(expression);
        }
        return digest;
    };
    Digest whole = digest_of(nullptr);
    Aspect& aspect = aspects[{AspectKind::sketch, "Constraints"}];
    aspect = {whole.finish(), digest_of(is_solved).finish(), "", whole.uses, {}};
    for (const pugi::xml_node constraint : property_of(sketch.data, "Constraints")) {
        aspect.members.push_back(Digest(version, &sketch, version.archive)
                                     .add_element(constraint,
                                                  [](pugi::xml_node, std::string_view attribute) {
                                                      return looks.contains(attribute) ||
                                                             attribute == "Value";
                                                  })
                                     .finish());
    }
}

void add_sheet_aspects(Version& version, const Object& sheet, Aspects& aspects) {
    for (const pugi::xml_node cell : property_of(sheet.data, "cells").children("Cell")) {
        const std::string address = cell.attribute("address").value();
        std::string style;
        for (const pugi::xml_attribute attribute : cell.attributes()) {
            const std::string name = attribute.name();
            const std::string value = attribute.value();
            if (name == "content") {
                Digest digest(version, &sheet, version.archive);
                value.starts_with('=') ? digest.add_expression(value) : digest.add_text(value);
                aspects[{AspectKind::cell, address}] = {digest.finish(), "", "", digest.uses, {}};
            } else if (name == "alias") {
                aspects[{AspectKind::alias, address}] = {value, "", "", {}, {}};
            } else if (name != "address") {
                style += name + '=' + value + '\n';
            }
        }
        if (!style.empty()) {
            aspects[{AspectKind::cell_style, address}].value = style;
        }
    }
    for (const pugi::xml_node column : property_of(sheet.data, "columnWidths")) {
        aspects[{AspectKind::column, column.attribute("name").value()}].value =
            column.attribute("width").value();
    }
    for (const pugi::xml_node row : property_of(sheet.data, "rowHeights")) {
        aspects[{AspectKind::row, row.attribute("name").value()}].value =
            row.attribute("height").value();
    }
}

void add_view_aspects(Version& version, const Object& object, Aspects& aspects) {
    for (const pugi::xml_node property : properties_of(version.view_of(object))) {
        const std::string name = property.attribute("name").value();
        // What a sketch's editor hid while it was open, and how large an origin is drawn.
        if (name == "TempoVis" || (name == "Size" && object.type.starts_with("App::"))) {
            continue;
        }
        const pugi::xml_node value = property.first_child();
        Aspect& aspect = aspects[{AspectKind::view, name}];
        aspect.value = Digest(version, &object, version.view_archive).add_element(value).finish();
        if (const std::string_view tag = value.name();
            tag == "ColorList" || tag == "MaterialList") {
            describe_palette(
                version.view_archive.read(value.attribute("file").value()).value_or(""),
                tag == "MaterialList", aspect);
        }
    }
}

}  // namespace dag::formats
