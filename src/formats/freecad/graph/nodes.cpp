#include "formats/freecad/graph/nodes.hpp"

#include "core/text/text.hpp"
#include "formats/base/json.hpp"
#include "formats/freecad/document/cells.hpp"
#include "formats/freecad/document/containers.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

constexpr std::size_t max_message_bytes = 2000;

std::string_view node_type(std::string_view type) {
    constexpr std::pair<std::string_view, std::string_view> by_prefix[] = {
        {"Sketcher::SketchObject", "sketch"},
        {"PartDesign::Pad", "pad"},
        {"PartDesign::Pocket", "pocket"},
        {"PartDesign::Body", "body"},
        {"App::Part", "part"},
        {"App::Origin", "datum"},
        {"App::Line", "datum"},
        {"App::Plane", "datum"},
        {"App::Point", "datum"},
        {"PartDesign::CoordinateSystem", "datum"},
        {"PartDesign::Plane", "datum"},
        {"PartDesign::Point", "datum"},
        {"PartDesign::LinearPattern", "pattern"},
        {"PartDesign::Line", "datum"},
        {"PartDesign::PolarPattern", "pattern"},
        {"PartDesign::MultiTransform", "pattern"},
        {"PartDesign::Fillet", "fillet"},
        {"Part::Fillet", "fillet"},
        {"PartDesign::Chamfer", "chamfer"},
        {"Part::Chamfer", "chamfer"},
        {"PartDesign::Mirrored", "mirror"},
        {"Part::Mirroring", "mirror"},
        {"PartDesign::Boolean", "boolean"},
        {"Part::Cut", "boolean"},
        {"Part::Fuse", "boolean"},
        {"Part::Common", "boolean"},
        {"Part::Multi", "boolean"}};
    for (const auto& [prefix, name] : by_prefix) {
        if (type.starts_with(prefix)) {
            return name;
        }
    }
    return "feature";
}

// The objects that read a property of another, which is a use of it even if it has no shape.
std::set<std::string> read_by_expressions(const Document& document) {
    std::set<std::string> names;
    for (const Object& object : document.objects) {
        for (const Link& link : object.links) {
            if (link.kind == Link::Kind::expression && link.file.empty() && !link.is_hidden &&
                link.object != object.name && !is_group(object.type) && !is_link(object)) {
                names.insert(link.object);
            }
        }
    }
    return names;
}

// A link counts too: two edits that meet in a link to a Body have met in that Body before.
bool only_holds_others(const Object& object) {
    return is_group(object.type) || (is_link(object) && object.type.starts_with("App::Link"));
}

// FreeCAD computed these on its way to an error. Only a node with clean inputs can be failed.
std::set<const Object*> upstream_of_errors(const Document& document) {
    std::set<const Object*> found;
    std::vector<const Object*> pending;
    for (const Object& object : document.objects) {
        if (object.error) {
            pending.push_back(&object);
        }
    }
    while (!pending.empty()) {
        const Object& object = *pending.back();
        pending.pop_back();
        for (const Link& link : object.links) {
            const Object* input = link.file.empty() ? document.find(link.object) : nullptr;
            if (input != nullptr && found.insert(input).second) {
                pending.push_back(input);
            }
        }
    }
    return found;
}

void add_state(json::object& node, const Object& object, bool is_member, bool is_recomputed) {
    // FreeCAD 1.1 adds a point to each origin of an older file, which changes nothing.
    const bool is_fixed = object.type == "App::Origin" || object.type == "App::Point";
    if (object.error && !is_member) {
        node["validation_state"] = "failed";
        node["validation_msg"] = object.error->empty()
                                     ? "FreeCAD saved it as invalid"
                                     : abbreviate(*object.error, max_message_bytes);
    } else if (object.error || object.is_touched) {
        node["validation_state"] = "dirty";
    } else if (is_fixed && !object.parent.empty()) {
        node["validation_state"] = "clean";
        node["output_hash"] = object.hash;
    } else if (is_recomputed) {
        node["validation_state"] = "clean";
    }
}

json::object member_node(const Object& object, const std::string& name, const Member& member) {
    json::object metadata{{"label", member.alias.empty() ? name : member.alias},
                          {"parent", object.name},
                          {"part_of", object.name},
                          {"member", name}};
    return {{"key", member_key(object.name, name)},
            {"type", is_sheet(object.type) && is_address(name) ? "cell" : "property"},
            {"properties_hash", member.hash},
            {"metadata", std::move(metadata)}};
}

std::string metadata_text(const json::value& node, const char* name) {
    const json::object* metadata = node.at("metadata").if_object();
    const json::value* value = metadata != nullptr ? metadata->if_contains(name) : nullptr;
    return value != nullptr ? text_of(*value) : "";
}

}  // namespace

std::string member_key(const std::string& object, const std::string& member) {
    return object + '.' + member;
}

json::array nodes_of(const Document& document, NodeOptions options) {
    const std::set<std::string> read = read_by_expressions(document);
    const std::set<const Object*> before_errors = upstream_of_errors(document);
    json::array nodes;
    for (const Object& object : document.objects) {
        const bool has_cells = options.has_cells && !object.members.empty();
        const bool is_recomputed = options.is_recomputed || before_errors.contains(&object);
        json::object metadata{{"label", object.label}, {"type_id", object.type}};
        if (!object.parent.empty()) {
            metadata["parent"] = object.parent;
        }
        if (!object.is_built_from &&
            (has_cells || (only_holds_others(object) && !read.contains(object.name)))) {
            metadata["container"] = true;
        }
        json::object node{
            {"key", object.name},
            {"type", node_type(object.type)},
            {"properties_hash", has_cells ? object.hash_without_members : object.hash},
            {"metadata", std::move(metadata)}};
        add_state(node, object, false, is_recomputed);
        nodes.push_back(std::move(node));
        for (const auto& [name, member] : object.members) {
            if (has_cells) {
                add_state(nodes.emplace_back(member_node(object, name, member)).as_object(), object,
                          true, is_recomputed);
            }
        }
    }
    return nodes;
}

NodeIndex::NodeIndex(const json::array& nodes) {
    for (const json::value& node : nodes) {
        const std::string label = metadata_text(node, "label");
        if (const std::string member = metadata_text(node, "member"); !member.empty()) {
            Object& owner = objects_[metadata_text(node, "part_of")];
            owner.members[member].alias = label;
            owner.addresses_by_alias[label] = member;
            continue;
        }
        Object& object = objects_[text_of(node.at("key"))];
        object.name = text_of(node.at("key"));
        object.type = metadata_text(node, "type_id");
        object.parent = metadata_text(node, "parent");
        names_by_label_.emplace(label, object.name);
    }
    std::erase_if(objects_, [](const auto& entry) { return entry.second.name.empty(); });
}

const Object* NodeIndex::find(const std::string& name, bool is_label) const {
    if (!is_label && objects_.contains(name)) {
        return &objects_.at(name);
    }
    const auto labelled = names_by_label_.find(name);
    return labelled == names_by_label_.end() ? nullptr : &objects_.at(labelled->second);
}

}  // namespace dag::formats
