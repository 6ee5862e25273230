#include "formats/freecad/document/releases.hpp"

#include "formats/freecad/document/property_rules.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

using Properties = std::map<std::string, std::string>;

struct Default {
    // The start of the object's type, or "Draft " and the start of its class.
    std::string_view owner;
    const char* property;
    std::string_view value;
};

// What FreeCAD gives an object from before the property, where that is not zero.
constexpr Default defaults[] = {
    {"", "ShapeMaterial", "7f9fd73b-50c9-41d8-b7b2-575a030c1eeb"},
    {"App::Link", "Scale", "1"},
    {"App::Link", "ScaleVector", "1 1 1"},
    {"App::Link", "ShowElement", "true"},
    {"Assembly::AssemblyLink", "Rigid", "true"},
    {"Draft Array", "NumberCircles", "3"},
    {"Draft Array", "RadialDistance", "50"},
    {"Draft Array", "Symmetry", "1"},
    {"Draft Array", "TangentialDistance", "25"},
    {"Draft BSpline", "Parameterization", "1"},
    {"Draft PathArray", "SpacingPattern", "1;2;"},
    {"Draft PathArray", "SpacingUnit", "20"},
    {"Draft PathArray", "TangentVector", "1 0 0"},
    {"Draft PathArray", "VerticalVector", "0 0 1"},
    {"Draft ShapeString", "Justification", "6"},
    {"Draft ShapeString", "KeepLeftMargin", "true"},
    {"Draft ShapeString", "MakeFace", "true"},
    {"Part::Extrusion", "FaceMakerClass", "Part::FaceMakerExtrusion"},
    {"Part::Loft", "MaxDegree", "5"},
    {"Part::Spiral", "SegmentLength", "1"},
    {"PartDesign::", "AlongSketchNormal", "true"},
    {"PartDesign::", "AuxiliaryCurvilinear", "true"},
    {"PartDesign::", "FuzzyTolerance", "-1"},
    {"PartDesign::", "Occurrences2", "1"},
    {"PartDesign::", "Refine", "true"},
    {"PartDesign::", "Tolerance", "0.1"},
    {"PartDesign::Hole", "BaseProfileType", "6"},
    {"PartDesign::SubShapeBinder", "MakeFace", "true"},
    {"PartDesign::SubShapeBinder", "Relative", "true"},
    {"Sketcher::", "AttacherType", "Attacher::AttachEnginePlane"},
    {"TechDraw::", "EqualTolerance", "true"},
    {"TechDraw::", "FormatSpecOverTolerance", "%+.2w"},
    {"TechDraw::", "FormatSpecUnderTolerance", "%+.2w"},
    {"TechDraw::", "ScrubCount", "1"},
    {"TechDraw::", "UseActualArea", "true"},
    {"TechDraw::", "XDirection", "1 0 0"},
};

void rename(Properties& properties, const char* old_name, const char* new_name) {
    if (auto entry = properties.extract(old_name); entry && properties[new_name].empty()) {
        properties[new_name] = std::move(entry.mapped());
    }
}

// FreeCAD 1.1 has a type for each side, where older releases had Midplane and a type "TwoLengths".
void reconcile_extrusion(Properties& properties) {
    if (properties["Type"] == "4") {
        properties["Type"] = "";
        properties["SideType"] = "1";
    } else if (!properties["Midplane"].empty() && properties["SideType"].empty()) {
        properties["SideType"] = "2";
    }
    properties.erase("Midplane");
    if (properties["SideType"] != "1") {
        for (const char* name : {"Length2", "Offset2", "TaperAngle2", "Type2"}) {
            properties.erase(name);
        }
    } else if (properties["Type"].empty() && properties["Type2"].empty() &&
               properties.erase("Reversed") > 0) {
        properties["Length"].swap(properties["Length2"]);
        properties["TaperAngle"].swap(properties["TaperAngle2"]);
    }
}

// The sides of an unequal chamfer changed places in 1.0.
void reconcile_chamfer(Properties& properties, bool is_before_1_0) {
    const std::string type = properties["ChamferType"];
    const bool is_flipped = properties.erase("FlipDirection") > 0;
    properties["FlipDirection"] = !type.empty() && is_flipped != is_before_1_0 ? "true" : "";
    if (type != "1") {
        properties.erase("Size2");
    }
    if (type != "2") {
        properties.erase("Angle");
    }
}

void reconcile_sketch(Object& object) {
    if (!object.properties.contains("AttachmentSupport")) {
        object.properties.erase("MapMode");
    } else if (!property_of(object.data, "MapMode")) {
        object.properties["MapMode"] = "5";  // FlatFace
    }
    const auto types = property_of(object.data, "ExternalTypes").children();
    if (std::all_of(types.begin(), types.end(),
                    [](pugi::xml_node type) { return attribute(type, "v") == "0"; })) {
        object.properties.erase("ExternalTypes");
    }
}

void reconcile_part_design(Object& object, bool is_before_1_0) {
    Properties& properties = object.properties;
    const std::string_view type = object.type;
    rename(properties, "Sketch", "Profile");
    rename(properties, "AuxillerySpine", "AuxiliarySpine");
    rename(properties, "AuxillerySpineTangent", "AuxiliarySpineTangent");
    if (is_among(type, {"PartDesign::Pad", "PartDesign::Pocket"})) {
        reconcile_extrusion(properties);
    } else if (type == "PartDesign::Chamfer") {
        reconcile_chamfer(properties, is_before_1_0);
    } else if (is_among(type, {"PartDesign::Revolution", "PartDesign::Groove"})) {
        if (properties["Type"] != "4" && properties["SideType"] != "1") {
            properties.erase("Angle2");
        }
    } else if (type == "PartDesign::LinearPattern" && !properties.contains("Occurrences2")) {
        properties.erase("Length2");
    }
}

}  // namespace

void reconcile_releases(Object& object, std::string_view program_version) {
    Properties& properties = object.properties;
    const auto drop_empty = [&] {
        std::erase_if(properties, [](const auto& entry) { return entry.second.empty(); });
    };
    if (auto entry = properties.extract("AuxilleryCurvelinear")) {
        properties["AuxiliaryCurvilinear"] = entry.mapped();
    }
    const std::string draft = "Draft " + draft_class(object);
    for (const auto& [owner, property, value] : defaults) {
        const auto found = properties.find(property);
        if (found != properties.end() &&
            (object.type.starts_with(owner) || draft.starts_with(owner))) {
            found->second = found->second == value ? "" : '=' + found->second;
        }
    }
    drop_empty();
    if (object.members.empty()) {
        rename(properties, "Support", "AttachmentSupport");
    }
    if (object.type.starts_with("PartDesign::")) {
        // Unlike in release_in(), the Link branch counts as 1.0. Stored hashes depend on that.
        reconcile_part_design(object, program_version.empty() || program_version.starts_with("0."));
    } else if (object.type.starts_with("Sketcher::")) {
        reconcile_sketch(object);
    }
    drop_empty();
}

}  // namespace dag::formats
