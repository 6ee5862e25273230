#include "formats/freecad/document/containers.hpp"

#include "formats/freecad/document/links.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

bool lists_children(const Object& object, const Link& link) {
    return link.kind == Link::Kind::property && link.file.empty() &&
           (is_among(link.holder, {"Group", "ElementList", "OriginFeatures"}) ||
            (link.holder == "Views" && object.type.starts_with("TechDraw::")));
}

Object& editable(Document& document, const Object& object) {
    return document.objects[&object - document.objects.data()];
}

bool is_within(const Object& inner, const Object& outer, const Document& document) {
    const Object* object = &inner;
    while (object != &outer && !object->parent.empty()) {
        object = document.find(object->parent);
    }
    return object == &outer;
}

// A Part also lists what is in its folders, and a folder is the closer parent.
void find_parents(Document& document) {
    for (const bool is_folder : {true, false}) {
        for (const Object& parent : document.objects) {
            if (parent.type.starts_with("App::DocumentObjectGroup") != is_folder) {
                continue;
            }
            for (const Link& link : parent.links) {
                const bool is_held = lists_children(parent, link) ||
                                     (link.holder == "Origin" && link.kind == Link::Kind::property);
                const Object* child = is_held ? document.find(link.object) : nullptr;
                if (child != nullptr && child->parent.empty() &&
                    (children_of(*child, document).empty()
                         ? child != &parent
                         : !is_within(parent, *child, document))) {
                    editable(document, *child).parent = parent.name;
                }
            }
        }
    }
}

// A link to one face, or to one child, takes nothing from the container's other contents.
void find_built_from(Document& document) {
    std::vector<const Object*> pending;
    const auto take_inputs = [&](const Object& object) {
        for (const Link& link : object.links) {
            if (link.kind != Link::Kind::property || link.is_hidden || !link.file.empty()) {
                continue;
            }
            std::vector<const Object*> inputs{document.find(link.object)};
            for (const std::string& sub : link.subs) {
                if (const std::vector<std::string> steps = objects_on_path(sub); !steps.empty()) {
                    inputs.front() = nullptr;
                    inputs.push_back(find_on_path(document, steps.back()));
                }
            }
            for (const Object* input : inputs) {
                if (input != nullptr && !input->is_built_from) {
                    editable(document, *input).is_built_from = true;
                    pending.push_back(input);
                }
            }
        }
    };
    for (const Object& object : document.objects) {
        // A joint or a grounding only positions what it names.
        if (!is_group(object.type) && !is_link(object) && !object.link_of("ObjectToGround")) {
            take_inputs(object);
        }
    }
    while (!pending.empty()) {
        const Object& object = *pending.back();
        pending.pop_back();
        take_inputs(object);
    }
}

// Such a binder moves with each Body and Part around its support.
void add_traced_links(Object& binder, const Document& document) {
    const Link* support = binder.link_of("Support");
    if (support == nullptr || !value_of(binder.data, "TraceSupport").as_bool()) {
        return;
    }
    for (const Object* object = document.find(support->object);
         object != nullptr && !object->parent.empty();) {
        object = document.find(object->parent);
        if (property_of(object->data, "Placement")) {
            Link link;
            link.object = object->name;
            link.is_hidden = true;
            link.holder = "TraceSupport";
            binder.links.push_back(std::move(link));
        }
    }
}

// A joint of FreeCAD 1.0 names its own assembly, and the part only on the path below that.
void add_links_on_hidden_paths(Object& object, const Document& document) {
    for (const Link& link : std::vector(object.links)) {
        if (!link.is_hidden || !link.file.empty()) {
            continue;
        }
        for (const std::string& sub : link.subs) {
            const std::vector<std::string> steps = objects_on_path(sub);
            if (const Object* part = steps.empty() ? nullptr : find_on_path(document, steps[0])) {
                Link& added = object.links.emplace_back(link);
                added.object = part->name;
                added.subs.clear();
            }
        }
    }
}

}  // namespace

bool is_group(std::string_view type) {
    return type.starts_with("App::DocumentObjectGroup") || type.starts_with("App::LinkGroup") ||
           type.starts_with("TechDraw::DrawPage") ||
           (type.starts_with("Assembly::") && type.ends_with("Group")) ||
           is_among(type, {"App::Part", "Assembly::AssemblyObject", "Assembly::AssemblyLink"});
}

bool is_link(const Object& object) {
    return !is_group(object.type) && property_of(object.data, "LinkedObject");
}

const Link* last_link(const Object& object, const Document& document) {
    const Link* last = nullptr;
    const Object* current = &object;
    // Links may form a cycle, which is reported later.
    for (std::size_t steps = document.objects.size();
         steps > 0 && current != nullptr && is_link(*current); --steps) {
        last = current->link_of("LinkedObject");
        current = last != nullptr && last->file.empty() ? document.find(last->object) : nullptr;
    }
    return last;
}

std::vector<const Object*> children_of(const Object& object, const Document& document) {
    std::vector<const Object*> children;
    std::set<const Object*> seen;
    for (const Link& link : object.links) {
        const Object* child = lists_children(object, link) ? document.find(link.object) : nullptr;
        // FreeCAD may list a child of a Part twice, but only a link group then shows it twice.
        if (child != nullptr && (link.holder == "ElementList" || seen.insert(child).second)) {
            children.push_back(child);
        }
    }
    return children;
}

bool is_shown_in(const Object& parent, const Object& child, std::size_t position) {
    if (!property_of(parent.data, "ElementList")) {
        return value_of(child.data, "Visibility").as_bool(true);
    }
    // The first element is the last digit.
    const std::string_view digits = value_of(parent.data, "VisibilityList").value();
    return position >= digits.size() || digits[digits.size() - 1 - position] != '0';
}

void read_containment(Document& document) {
    find_parents(document);
    find_built_from(document);
    for (Object& object : document.objects) {
        add_links_on_hidden_paths(object, document);
        add_traced_links(object, document);
    }
}

}  // namespace dag::formats
