#include "formats/freecad/document/sketch_values.hpp"

#include <cmath>
#include <map>
#include <utility>

#include "formats/freecad/document/numbers.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

// Distance, DistanceX, DistanceY, Angle, Radius, SnellsLaw, Diameter and Weight.
bool is_dimension(pugi::xml_node constraint) {
    return is_among(attribute(constraint, "Type"), {"6", "7", "8", "9", "11", "16", "18", "19"});
}

std::string curve_text(pugi::xml_node geometry) {
    std::string text;
    for (const pugi::xml_node element : elements_below(geometry)) {
        if (is_among(element.name(), {"GeoExtensions", "GeoExtension", "Construction"})) {
            continue;
        }
        std::map<std::string_view, double> numbers;
        for (const pugi::xml_attribute attribute : element.attributes()) {
            numbers[attribute.name()] = attribute.as_double();
        }
        // The same arc can be written with its angles measured from another direction.
        if (std::string_view(element.name()).ends_with("Circle")) {
            const double origin = std::exchange(numbers["AngleXU"], 0);
            if (numbers.contains("StartAngle")) {
                numbers["EndAngle"] -= numbers["StartAngle"];
                numbers["StartY"] = std::sin(numbers["StartAngle"] + origin);
                numbers["StartAngle"] = std::cos(numbers["StartAngle"] + origin);
            }
        }
        text += element.name();
        for (const auto& [name, number] : numbers) {
            if (const std::string value = rounded_text(number); value != "0") {
                text += ' ' + std::string(name) + '=' + value;
            }
        }
    }
    return text;
}

pugi::xml_node extension_of(pugi::xml_node geometry, const char* type) {
    return geometry.child("GeoExtensions").find_child_by_attribute("type", type);
}

bool is_construction(pugi::xml_node geometry) {
    const std::string flags =
        attribute(extension_of(geometry, "Sketcher::SketchGeometryExtension"), "geometryModeFlags");
    // Before there were flags, no point was part of the shape.
    return (flags.empty() && geometry.child("GeomPoint")) ||
           geometry.child("Construction").attribute("value").as_bool() ||
           (flags.size() >= 2 && flags[flags.size() - 2] == '1');
}

std::string external_text(pugi::xml_node geometry, int position) {
    constexpr unsigned defining = 1;
    constexpr unsigned frozen = 2;
    constexpr int axes = 2;
    const pugi::xml_node extension = extension_of(geometry, "Sketcher::ExternalGeometryExtension");
    const unsigned flags = extension.attribute("Flags").as_uint();
    const bool is_cut_off =
        position >= axes && ((flags & frozen) != 0 || attribute(extension, "Ref").empty());
    const std::string text =
        ((flags & defining) != 0 ? "defining " : "") + (is_cut_off ? curve_text(geometry) : "");
    return text.empty() ? "" : std::to_string(position) + ' ' + text + ';';
}

}  // namespace

std::string constraints_text(pugi::xml_node list) {
    // With the value that a file from before the attribute means.
    constexpr std::pair<const char*, const char*> attributes[] = {
        {"Type", ""},        {"First", ""},      {"FirstPos", "0"},
        {"Second", "-2000"}, {"SecondPos", "0"}, {"Third", "-2000"},
        {"ThirdPos", "0"},   {"IsActive", "1"},  {"InternalAlignmentType", "0"},
        {"MetaData", ""}};
    std::string text;
    for (const pugi::xml_node constraint : list.children("Constrain")) {
        for (const auto& [name, fallback] : attributes) {
            text += constraint.attribute(name).as_string(fallback) + std::string(" ");
        }
        text += std::to_string(constraint.attribute("InternalAlignmentIndex").as_int(-1)) + ' ';
        if (const std::string all = attribute(constraint, "ElementIds");
            std::count(all.begin(), all.end(), ' ') > 2) {
            text += all + ' ' + attribute(constraint, "ElementPositions") + ' ';
        }
        if (is_dimension(constraint) && constraint.attribute("IsDriving").as_bool(true)) {
            text += rounded_text(constraint.attribute("Value").as_double());
        }
        text += ';';
    }
    return text;
}

std::string geometry_text(pugi::xml_node list, bool is_external) {
    std::string text;
    int position = 0;
    for (const pugi::xml_node geometry : list.children("Geometry")) {
        text += is_external ? external_text(geometry, position++)
                            : curve_text(geometry) + (is_construction(geometry) ? " c;" : ";");
    }
    return text;
}

}  // namespace dag::formats
