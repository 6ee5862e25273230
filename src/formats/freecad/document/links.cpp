// The links come from the properties. The file's own ObjectDeps would not do: it includes hidden
// links, such as a feature's link back to its Body, and old files lack it.
#include "formats/freecad/document/links.hpp"

#include "formats/freecad/document/expressions.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

// These point back at an owner, or only serve the display.
bool is_no_dependency(const Object& object, const std::string& property, bool is_hidden) {
    return (property == "Context" && object.type.find("SubShapeBinder") != std::string::npos) ||
           (is_hidden &&
            (property.starts_with('_') || is_among(property, {"ColoredElements", "Exports"})));
}

void read_property_links(Object& object, const Document& document) {
    for (const pugi::xml_node property : properties_of(object.data)) {
        const bool is_hidden = attribute(property, "type").ends_with("Hidden");
        if (is_no_dependency(object, attribute(property, "name"), is_hidden)) {
            continue;
        }
        for (Link& link : links_in(property, document)) {
            link.is_hidden = is_hidden;
            object.links.push_back(std::move(link));
        }
    }
}

// A2plus also imports STEP files, which are no items.
void read_import(Object& object, const Document& document) {
    Link link;
    link.kind = Link::Kind::import;
    link.holder = "sourceFile";
    link.file = linked_path(document, imported_file(object.data));
    if (extension_of(link.file) == ".fcstd") {
        object.links.push_back(std::move(link));
    }
}

}  // namespace

Path linked_path(const Document& document, std::string written) {
    std::replace(written.begin(), written.end(), '\\', '/');
    const Path file = (document.path.parent_path() / written).lexically_normal();
    return written.empty() || file == document.path ? Path() : file;
}

std::vector<Link> links_in(pugi::xml_node property, const Document& document) {
    std::vector<Link> links;
    if (is_among(property.first_child().name(), {"ExpressionEngine", "Cells", "XLinks"})) {
        return links;
    }
    bool is_named = false;
    for (const pugi::xml_node element : elements_below(property)) {
        const std::string_view tag = element.name();
        if (is_among(tag, {"Link", "LinkSub", "XLink"})) {
            Link link;
            link.holder = attribute(property, "name");
            link.file = linked_path(document, attribute(element, "file"));
            link.object = attribute(element, tag == "XLink"             ? "name"
                                             : element.attribute("obj") ? "obj"
                                                                        : "value");
            is_named = !link.object.empty();
            if (is_named) {
                links.push_back(std::move(link));
            }
        }
        const std::string sub = attribute(element, tag == "Sub" ? "value" : "sub");
        if (is_named && !sub.empty()) {
            links.back().subs.push_back(sub);
        }
    }
    return links;
}

std::vector<std::string> objects_on_path(std::string_view sub) {
    std::vector<std::string> steps;
    // A semicolon starts the mapped name of a face or an edge, which may have dots of its own.
    for (std::size_t dot = 0; !sub.starts_with(';') && (dot = sub.find('.')) != sub.npos;) {
        steps.emplace_back(sub.substr(0, dot));
        sub.remove_prefix(dot + 1);
    }
    return steps;
}

const Object* find_on_path(const Document& document, const std::string& step) {
    return step.starts_with('$') ? document.find(step.substr(1), true) : document.find(step);
}

void read_links(Document& document) {
    for (Object& object : document.objects) {
        read_property_links(object, document);
        read_import(object, document);
    }
    read_expressions(document);
    for (Object& object : document.objects) {
        for (const Link& link : object.links) {
            const Object* input = link.file.empty() ? document.find(link.object) : nullptr;
            if (input != nullptr && !link.is_hidden &&
                (input != &object || link.kind == Link::Kind::property)) {
                object.inputs.insert(input->name);
            }
        }
    }
}

}  // namespace dag::formats
