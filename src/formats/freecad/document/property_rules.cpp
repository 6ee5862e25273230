#include "formats/freecad/document/property_rules.hpp"

#include "formats/freecad/document/containers.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

int choice(const Object& object, const char* property) {
    return value_of(object.data, property).as_int();
}

bool is_set(const Object& object, const char* property) {
    return value_of(object.data, property).as_bool();
}

bool is_attached(const Object& object) {
    const bool has_support = object.link_of("AttachmentSupport") || object.link_of("Support");
    // Before 0.17 a sketch with a support had no mode.
    return has_support && value_of(object.data, "MapMode").as_int(1) != 0 &&
           object.type.find("Binder") == std::string::npos;
}

bool is_placement_computed(const Object& object) {
    if (is_among(object.type, {"App::Line", "App::Plane", "App::Point"})) {
        return !object.parent.empty();
    }
    const bool follows_its_base = object.type.starts_with("PartDesign::") &&
                                  !object.type.ends_with("Python") &&
                                  (object.link_of("Profile") || object.link_of("Sketch") ||
                                   object.link_of("Base") || property_of(object.data, "Originals"));
    return follows_its_base || is_attached(object);
}

// Each mode takes three of the five, and works out the other two.
bool is_computed_in_helix(const Object& object, std::string_view property) {
    switch (choice(object, "Mode")) {
        case 0:
            return is_among(property, {"Turns", "Growth"});
        case 1:
            return is_among(property, {"Height", "Growth"});
        case 2:
            return is_among(property, {"Pitch", "Growth"});
        default:
            return is_among(property, {"Pitch", "Angle"});
    }
}

bool is_computed_in_hole(const Object& object, std::string_view property) {
    const bool has_thread = is_set(object, "Threaded") && is_set(object, "ModelThread");
    return is_among(property, {"ThreadDiameter", "ThreadPitch"}) ||
           (property.starts_with("HoleCut") && choice(object, "HoleCutType") == 0) ||
           (property == "HoleCutDepth" && choice(object, "HoleCutType") == 2) ||  // a countersink
           (property == "Depth" && choice(object, "DepthType") == 1) ||
           (property == "ThreadDepth" && (!has_thread || choice(object, "ThreadDepthType") != 1));
}

// A pattern is given by its extent or by its spacing.
bool is_computed_in_pattern(const Object& object, std::string_view property) {
    const bool is_second = property.ends_with('2');
    property.remove_suffix(is_second ? 1 : 0);
    if (choice(object, is_second ? "Mode2" : "Mode") == 0) {
        return is_among(property, {"Offset", "Spacings", "SpacingPattern"});
    }
    return is_among(property, {"Length", "Angle"});
}

bool is_computed_in_part_design(const Object& object, std::string_view property) {
    const std::string_view type = object.type;
    if (is_among(type, {"PartDesign::Pad", "PartDesign::Pocket"})) {
        return property == "Direction" && !is_set(object, "UseCustomVector");
    }
    if (is_among(property, {"Axis", "Base"}) && object.link_of("ReferenceAxis")) {
        return true;
    }
    if (type.ends_with("Helix")) {
        return property == "HasBeenEdited" || is_computed_in_helix(object, property);
    }
    if (type.ends_with("Pattern")) {
        return is_computed_in_pattern(object, property);
    }
    return type == "PartDesign::Hole" && is_computed_in_hole(object, property);
}

bool is_computed_in_draft(const Object& object, std::string_view property) {
    const std::string name = draft_class(object);
    if (name.ends_with("Array")) {
        return property == "PlacementList" || (property == "Count" && !name.starts_with("Path"));
    }
    return !name.empty() && (property == "Area" ||
                             (name == "Wire" && is_among(property, {"Length", "Start", "End"})));
}

}  // namespace

std::string draft_class(const Object& object) {
    const pugi::xml_node proxy = property_of(object.data, "Proxy");
    const std::string module = attribute(proxy, "module");
    const std::string name = attribute(proxy, "class");
    if (module != "Draft" && !module.starts_with("draftobjects.")) {
        return "";
    }
    return name.starts_with('_') ? name.substr(1) : name;
}

bool is_cosmetic(const Object& object, std::string_view property) {
    if (is_among(property, {"Label", "Label2", "Visibility", "VisibilityList", "ColoredElements",
                            "columnWidths", "rowHeights", "LinkClaimChild", "ClaimChildren",
                            "PartialLoad", "LockPosition", "ExportMode", "CosmeticThread"})) {
        return true;
    }
    if (is_among(object.type, {"PartDesign::Plane", "PartDesign::Line"})) {
        return is_among(property, {"Length", "Width", "ResizeMode"});
    }
    return is_group(object.type) &&
           is_among(property, {"Id", "License", "LicenseURL", "Meta", "Uid"});
}

bool is_computed(const Object& object, std::string_view property) {
    const std::string_view type = object.type;
    // Bookkeeping, and second names for AttacherType and for a link's Placement.
    if (is_among(property,
                 {"_Version", "_LinkOwner", "_LinkVersion", "_ChildCache", "_GroupVersion",
                  "_ExportChildren", "_Siblings", "_ExternalGeoVersion", "FullyConstrained",
                  "LinkCopyOnChangeTouched", "AttacherEngine", "LinkPlacement"})) {
        return true;
    }
    if (property == "Placement") {
        return is_placement_computed(object);
    }
    if (property == "AttacherType") {
        return !is_attached(object);
    }
    // These only decide whether a feature of several solids is invalid, which shows in that
    // feature.
    if (type == "PartDesign::Body") {
        return is_among(property, {"AllowCompound", "SingleSolid"});
    }
    if (type == "App::Origin") {
        return property == "OriginFeatures";
    }
    if (type.starts_with("TechDraw::")) {
        return is_among(property, {"BoxCorners", "PageResult"}) ||
               (property == "Symbol" && object.link_of("Source"));
    }
    if (type.starts_with("Measure::")) {
        return property.starts_with("Distance");
    }
    if (is_among(type, {"Part::Helix", "Part::Spiral"})) {
        return property == "Length";
    }
    if (type.starts_with("PartDesign::")) {
        return is_computed_in_part_design(object, property);
    }
    if (type == "Part::Extrusion") {
        return property == "FaceMakerMode" || (property == "Dir" && choice(object, "DirMode") != 0);
    }
    if (is_among(type, {"Part::Revolution", "Part::Mirroring"})) {
        return is_among(property, {"Axis", "Base", "Normal"}) &&
               (object.link_of("AxisLink") || object.link_of("MirrorPlane"));
    }
    if (is_link(object)) {
        return is_among(property, {"PlacementList", "ScaleList"}) && object.link_of("ElementList");
    }
    return is_computed_in_draft(object, property);
}

bool has_unexplained_shape(const Object& object) {
    const std::string_view type = object.type;
    if (type.ends_with("Python")) {
        return draft_class(object).empty();
    }
    if (type.ends_with("Binder")) {
        return !object.link_of("Support") || choice(object, "BindMode") != 0;
    }
    if (is_among(type, {"PartDesign::FeatureBase", "PartDesign::Body"})) {
        return !object.link_of("BaseFeature") && !object.link_of("Tip");
    }
    return type.starts_with("Part::Import") ||
           is_among(type,
                    {"Part::Feature", "Part::FeatureExt", "Part::Part2DObject", "Part::Spline",
                     "Part::CurveNet", "PartDesign::Feature", "PartDesign::Solid"});
}

}  // namespace dag::formats
