#include "formats/freecad/document/expressions.hpp"

#include <sstream>

#include "formats/freecad/document/archive.hpp"
#include "formats/freecad/document/cells.hpp"
#include "formats/freecad/document/links.hpp"
#include "formats/freecad/document/references.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

bool has_member(const Object& object, const std::string& name) {
    return property_of(object.data, name.c_str()) || object.addresses_by_alias.contains(name) ||
           (is_sheet(object.type) && is_address(name));
}

// FreeCAD writes Constraints[3] until that constraint is given a name.
std::string members_text(const Object* owner, const std::vector<std::string>& names,
                         std::size_t first) {
    std::string text;
    for (std::size_t at = first; at < names.size(); ++at) {
        std::string step = '.' + names[at];
        std::erase(step, '$');
        if (owner != nullptr && at == first + 1 && names[first] == "Constraints") {
            int index = 0;
            for (const pugi::xml_node constraint : property_of(owner->data, "Constraints")) {
                if (attribute(constraint, "Name") == names[at]) {
                    step = " [ " + std::to_string(index) + " ]";
                }
                ++index;
            }
        }
        text += step;
    }
    return text;
}

class ExpressionReader {
public:
    explicit ExpressionReader(const Document& document) : document_(document) {
        files_by_name_[document.label] = files_by_name_[document_name(document.path)] = Path();
        for (const Object& object : document.objects) {
            for (const pugi::xml_node element : elements_below(object.data)) {
                if (std::string_view(element.name()) == "XLink") {
                    if (const Path file = file_of(element); !file.empty()) {
                        files_by_name_.try_emplace(file.stem(), file);
                    }
                }
            }
        }
    }

    void read(Object& object) {
        for (const pugi::xml_node property : properties_of(object.data)) {
            const pugi::xml_node value =
                property.child("Cells") ? property.child("Cells") : property.first_child();
            read_listed(value.child("XLinks") ? value.child("XLinks") : property.child("XLinks"),
                        object);
            for (const pugi::xml_node bound : value.children("Expression")) {
                read_binding(object, attribute(bound, "path"), attribute(bound, "expression"));
            }
            for (const pugi::xml_node cell : value.children("Cell")) {
                if (const std::string text = attribute(cell, "content"); text.starts_with('=')) {
                    const std::string address = attribute(cell, "address");
                    object.expressions[address][""] = read(object, {address}, text.substr(1));
                }
            }
        }
    }

private:
    Path file_of(pugi::xml_node link) const {
        return linked_path(document_, attribute(link, "file"));
    }

    // An expression calls another document by a name or label, which DocMap ties to a file.
    void read_listed(pugi::xml_node list, Object& object) {
        std::set<std::size_t> hidden;
        std::istringstream indexes(attribute(list, "hidden"));
        for (std::size_t index = 0; indexes >> index;) {
            hidden.insert(index);
        }
        listed_.clear();
        for (const pugi::xml_node element : list.children("XLink")) {
            Link link;
            link.kind = Link::Kind::listed;
            link.file = file_of(element);
            link.object = attribute(element, "name");
            link.is_hidden = hidden.contains(listed_.size());
            listed_.push_back(link);
            if (!link.object.empty()) {
                object.links.push_back(link);
            }
        }
        for (const pugi::xml_node map : list.children("DocMap")) {
            if (const std::size_t index = map.attribute("index").as_uint();
                index < listed_.size()) {
                files_by_name_[attribute(map, "name")] = files_by_name_[attribute(map, "label")] =
                    listed_[index].file;
            }
        }
    }

    void read_binding(Object& object, const std::string& path, const std::string& expression) {
        std::string property = path;
        std::vector<std::string> holders;
        std::string path_text;
        for (const auto& [reference, text] : terms_of(path)) {
            if (reference && path_text.empty()) {
                const std::vector<std::string>& names = reference->names;
                property = names.front();
                path_text = members_text(&object, names, 0);
                // .cells.Bind.B2.D2 fills a range, whose cells FreeCAD saves with their formulas.
                holders = property == "cells" && names.size() == 4
                              ? members_named(object, names[2], names[3])
                              : std::vector{property};
            } else {
                path_text += ' ' + text;
            }
        }
        object.expressions[property][path_text] = read(object, holders, expression);
    }

    std::string read(Object& object, const std::vector<std::string>& holders,
                     const std::string& expression) {
        std::string spelling;
        for (const auto& [reference, text] : terms_of(expression)) {
            if (!reference) {
                spelling += text + ' ';
                continue;
            }
            Link link;
            spelling += resolve(object, *reference, link) + ' ';
            if (link.object.empty()) {
                continue;
            }
            for (const std::string& holder : holders) {
                link.holder = holder;
                object.links.push_back(link);
            }
        }
        return spelling;
    }

    // Fills in the link, unless the reference is a unit or leads nowhere, and returns its spelling.
    std::string resolve(const Object& object, const Reference& reference, Link& link) {
        const std::vector<std::string>& names = reference.names;
        link.kind = Link::Kind::expression;
        link.is_hidden = reference.is_hidden;
        if (!reference.document.empty()) {
            const Path guess = linked_path(document_, reference.document + ".FCStd");
            link.file = files_by_name_.try_emplace(reference.document, guess).first->second;
        }
        const Object* owner = nullptr;
        std::size_t member = 1;
        std::string spelling;
        if (!link.file.empty()) {
            spelling = resolve_external(reference, link);
        } else {
            if (names.size() > 1 || !reference.document.empty()) {
                owner = document_.find(names.front(), reference.is_label);
            }
            if (is_own_member(object, reference, owner)) {
                owner = &object;
                member = 0;
            }
            link.object = owner != nullptr ? owner->name : "";
            spelling = owner != nullptr       ? owner->name
                       : names.front() == "°" ? "deg"
                                              : names.front();
        }
        link.member = member < names.size() ? names[member] : "";
        link.range_end = reference.range_end;
        if (link.member == "cells" && !reference.subscript.empty()) {
            const std::size_t colon = reference.subscript.find(':');
            link.member = reference.subscript.substr(0, colon);
            link.range_end =
                colon == std::string::npos ? "" : reference.subscript.substr(colon + 1);
        }
        spelling += members_text(owner, names, member);
        if (owner != nullptr && link.member == "Label") {
            spelling += '=' + owner->label;
        }
        return reference.range_end.empty() ? spelling : spelling + ':' + reference.range_end;
    }

    // Constraints.Width is the object's own property, even if an object is called Constraints.
    static bool is_own_member(const Object& object, const Reference& reference,
                              const Object* namesake) {
        if (reference.is_label || !reference.document.empty()) {
            return false;
        }
        const std::vector<std::string>& names = reference.names;
        return reference.is_own ||
               (has_member(object, names[0]) &&
                (names.size() == 1 || namesake == nullptr || !has_member(*namesake, names[1])));
    }

    // The other file may be absent, or may have a new label for the object. FreeCAD's list has the
    // name, which is certain if it lists only one object of that file.
    std::string resolve_external(const Reference& reference, Link& link) const {
        std::set<std::string> candidates;
        for (const Link& listed : listed_) {
            if (listed.file == link.file) {
                candidates.insert(listed.object);
            }
        }
        link.is_label = reference.is_label && candidates.size() != 1;
        link.object =
            reference.is_label == link.is_label ? reference.names.front() : *candidates.begin();
        const bool is_among_several = link.is_label && !candidates.empty();
        return link.file.stem().string() + '#' + (is_among_several ? "" : link.object);
    }

    const Document& document_;
    std::map<std::string, Path> files_by_name_;
    // The external objects of the property that is being read.
    std::vector<Link> listed_;
};

}  // namespace

void read_expressions(Document& document) {
    ExpressionReader reader(document);
    for (Object& object : document.objects) {
        reader.read(object);
    }
}

}  // namespace dag::formats
