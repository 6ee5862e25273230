#include "formats/freecad/graph/placing.hpp"

#include "formats/freecad/document/cells.hpp"
#include "formats/freecad/document/containers.hpp"
#include "formats/freecad/document/property_rules.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

double number(const Object& object, const char* property) {
    return std::max(value_of(object.data, property).as_int(), 0);
}

// Old arrays do not say how many copies they made, and a path array's Count may be only a wish.
double draft_array_size(const Object& array) {
    if (array.placement_count > 0) {
        return array.placement_count;
    }
    if (!property_of(array.data, "ArrayType") || number(array, "Count") > 0) {
        return number(array, "Count");
    }
    return number(array, "ArrayType") == 0
               ? number(array, "NumberX") * number(array, "NumberY") * number(array, "NumberZ")
               : number(array, "NumberPolar");
}

// A link that copies on change, and an Assembly4 variant, show a private copy of their source.
std::vector<Placing> link_placings(const Object& object) {
    for (const char* property : {"LinkCopyOnChangeSource", "SourceObject", "LinkedObject"}) {
        if (const Link* link = object.link_of(property)) {
            const bool is_scripted_array =
                object.type.ends_with("Python") && property_of(object.data, "Count");
            const double count = number(object, is_scripted_array ? "Count" : "ElementCount");
            return {{link, std::max(count, 1.0),
                     is_scripted_array ? Placing::Kind::array : Placing::Kind::copy}};
        }
    }
    return {};
}

}  // namespace

std::vector<Placing> placings_of(const Object& object) {
    const std::string draft = draft_class(object);
    if (only_repeats(object) && draft.empty()) {
        return link_placings(object);
    }
    const bool is_cut = object.type == "Part::Cut";
    const bool joins = is_cut || is_among(object.type, {"Part::Compound", "Part::Compound2",
                                                        "Part::Fuse", "Part::MultiFuse"});
    std::vector<Placing> placings;
    for (const Link& link : object.links) {
        if (link.kind == Link::Kind::import) {
            return {{&link}};
        }
        if (link.kind != Link::Kind::property) {
            continue;
        }
        if (draft.ends_with("Array") && link.holder == "Base") {
            placings.push_back({&link, draft_array_size(object), Placing::Kind::array});
        } else if ((draft == "Clone" && link.holder == "Objects") ||
                   (object.type == "Part::Mirroring" && link.holder == "Source")) {
            placings.push_back({&link});
        } else if (joins && is_among(link.holder, {"Base", "Tool", "Links", "Shapes"})) {
            placings.push_back(
                {&link, is_cut && link.holder == "Tool" ? 0.0 : 1.0, Placing::Kind::operand});
        }
    }
    return placings;
}

bool may_be_solid(std::string_view type) {
    constexpr std::string_view prefixes[] = {"Sketcher::",      "Part::Part2DObject", "Part::Datum",
                                             "TechDraw::",      "Measure::",          "Fem::",
                                             "App::Annotation", "App::Material"};
    return !is_sheet(type) && !is_varset(type) &&
           !is_among(type, {"App::Origin", "App::Line", "App::Plane", "App::Point",
                            "App::Placement", "App::FeaturePython", "App::TextDocument",
                            "PartDesign::Plane", "PartDesign::Line", "PartDesign::Point",
                            "PartDesign::CoordinateSystem", "Part::LocalCoordinateSystem"}) &&
           std::none_of(std::begin(prefixes), std::end(prefixes),
                        [&](std::string_view prefix) { return type.starts_with(prefix); });
}

bool only_repeats(const Object& object) {
    return is_link(object) || object.type == "Assembly::AssemblyLink" ||
           draft_class(object).ends_with("Array") ||
           (object.link_of("SourceObject") && property_of(object.data, "ElementList"));
}

bool places_as_item(const Object& object, const Link& link, const Object& source,
                    const LinkedFile& other) {
    const Object* whole = other.document ? other.document->find(source.name) : nullptr;
    return only_repeats(object) && link.kind == Link::Kind::property &&
           is_among(link.holder, {"LinkedObject", "SourceObject", "LinkCopyOnChangeSource"}) &&
           may_be_solid(source.type) &&
           (whole != nullptr ? !only_repeats(*whole) : !source.type.starts_with("App::Link"));
}

}  // namespace dag::formats
