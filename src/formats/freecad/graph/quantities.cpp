#include "formats/freecad/graph/quantities.hpp"

#include <utility>

#include "formats/base/problem.hpp"
#include "formats/base/warnings.hpp"
#include "formats/freecad/document/containers.hpp"
#include "formats/freecad/document/links.hpp"
#include "formats/freecad/document/xml.hpp"
#include "formats/freecad/graph/placing.hpp"

namespace dag::formats {
namespace {

constexpr int max_depth = 500;

// What placing an object once brings with it.
struct Contents {
    Quantities items;
    bool has_own_solids = false;
    bool is_certain = true;

    void add(const Contents& other, double count) {
        if (count > 0) {
            for (const auto& [item, quantity] : other.items) {
                items[item] += quantity * count;
            }
            has_own_solids = has_own_solids || other.has_own_solids;
            is_certain = is_certain && other.is_certain;
        }
    }
};

bool is_folder(const Object& object) {
    return object.type.starts_with("App::DocumentObjectGroup");
}

// That of the Assembly workbench, or of Assembly4.
bool is_assembly(const Object& object) {
    return object.type == "Assembly::AssemblyObject" ||
           (object.type == "App::Part" &&
            std::string_view(value_of(object.data, "Type").value()).starts_with("Assembly"));
}

class Counter {
public:
    Counter(const LinkedDocuments& documents, const NodeIndexes& indexes,
            const std::set<std::string>& placed_items)
        : documents_(documents), indexes_(indexes), placed_items_(placed_items) {
        for (const LinkedFile* file : documents.files()) {
            if (file->document) {
                note_uses(*file->document);
            }
        }
    }

    const Contents& total(const LinkedFile& file) {
        const auto [entry, is_new] = totals_.try_emplace(&file);
        if (is_new && file.document) {
            const std::vector<Object>& objects = file.document->objects;
            const bool has_assembly = std::any_of(objects.begin(), objects.end(), is_assembly);
            Contents sum;
            for (const Object& object : objects) {
                if (is_at_top(object, *file.document)) {
                    sum.add(at_top(file, *file.document, object, has_assembly), 1);
                }
            }
            sum.items.erase(file.item);
            entry->second = sum;
        }
        return entry->second;
    }

private:
    void note_uses(const Document& document) {
        for (const Object& object : document.objects) {
            for (const Placing& placing : placings_of(object)) {
                if (placing.link->file.empty()) {
                    Placing::Kind& use = uses_[document.find(placing.link->object)];
                    use = std::max(use, placing.kind);
                }
            }
            if (const Link* copies = object.link_of("LinkCopyOnChangeGroup")) {
                uses_[document.find(copies->object)] = Placing::Kind::operand;
            }
        }
    }

    // Folders only sort the tree.
    static bool is_at_top(const Object& object, const Document& document) {
        const Object* above = &object;
        do {
            above = above->parent.empty() ? nullptr : document.find(above->parent);
        } while (above != nullptr && is_folder(*above));
        return above == nullptr && !is_folder(object);
    }

    Contents at_top(const LinkedFile& file, const Document& document, const Object& object,
                    bool has_assembly) {
        const bool is_hidden = !value_of(object.data, "Visibility").as_bool(true);
        const auto use = uses_.find(&object);
        const bool is_template =
            use != uses_.end() && (use->second != Placing::Kind::copy || is_hidden ||
                                   (has_assembly && !is_assembly(object)));
        // A link beside a part shows its neighbours, and does not come along with the part.
        const bool is_context = only_repeats(object) && placed_items_.contains(file.item);
        return is_template || is_context ? Contents() : contents(file, document, object, is_hidden);
    }

    // Hiding a component does not take it out of the model, unless it is only there to be copied.
    Contents contents(const LinkedFile& file, const Document& document, const Object& object,
                      bool is_hidden) {
        const auto [entry, is_new] = known_.try_emplace({&object, is_hidden});
        if (!is_new) {
            return entry->second;
        }
        if (++depth_ > max_depth) {
            throw Problem("the links and groups of " + document.path.string() +
                          " are nested more than " + std::to_string(max_depth) + " deep");
        }
        Contents sum;
        const std::vector<Placing> placings = placings_of(object);
        for (const Placing& placing : placings) {
            sum.add(target(file, *placing.link), placing.count);
        }
        if (placings.empty() && is_group(object.type)) {
            std::size_t position = 0;
            for (const Object* child : children_of(object, document)) {
                const bool is_child_hidden = !is_shown_in(object, *child, position++) || is_hidden;
                const auto use = uses_.find(child);
                const bool is_template = use != uses_.end() &&
                                         (is_child_hidden || use->second == Placing::Kind::operand);
                if (!is_template &&
                    (child->parent == object.name || property_of(object.data, "ElementList"))) {
                    sum.add(contents(file, document, *child, is_child_hidden), 1);
                }
            }
        } else if (placings.empty()) {
            sum.has_own_solids = may_be_solid(object.type) && !only_repeats(object);
        }
        --depth_;
        return entry->second = sum;
    }

    // Follows a path such as "Sub.Bolts.2.", which may lead through links into other files.
    void descend(const LinkedFile*& file, const Object*& object, const std::string& sub) const {
        for (const std::string& step : objects_on_path(sub)) {
            const bool is_index = step.find_first_not_of("0123456789") == std::string::npos;
            for (int hops = 0; object != nullptr && only_repeats(*object) && hops < max_depth;
                 ++hops) {
                const Object* own = find_on_path(*file->document, step);
                const std::vector<Placing> placings = placings_of(*object);
                if (placings.empty() || (own != nullptr && own->parent == object->name)) {
                    break;
                }
                file = documents_.target_of(*placings.front().link, *file);
                object = file != nullptr && file->document
                             ? file->document->find(placings.front().link->object)
                             : nullptr;
                if (is_index) {
                    break;
                }
            }
            if (object != nullptr && !is_index && file->document) {
                object = find_on_path(*file->document, step);
            }
        }
    }

    Contents target(const LinkedFile& from, const Link& link) {
        const LinkedFile* file = documents_.target_of(link, from);
        if (file == nullptr || link.kind == Link::Kind::import) {
            return file == nullptr ? Contents() : Contents{{{file->item, 1}}};
        }
        if (!file->document) {
            return missing_target(*file, link);
        }
        const Object* object = file->document->find(link.object);
        if (!link.subs.empty()) {
            descend(file, object, link.subs.front());
        }
        if (file == nullptr || !file->document) {
            return {{}, false, false};
        }
        if (object == nullptr) {
            return {};
        }
        const Contents inner = contents(*file, *file->document, *object, false);
        return file == &from ? inner : as_item(*file, *object, inner);
    }

    // A BOM line stands for all that its item contains. Where only a piece of a file is placed,
    // what is in that piece goes on the BOM instead.
    Contents as_item(const LinkedFile& file, const Object& object, Contents inner) {
        const bool has_solids = std::exchange(inner.has_own_solids, false);
        inner.items.erase(file.item);
        if (!has_solids && (only_repeats(object) || !may_be_solid(object.type))) {
            return inner;
        }
        if (inner.items == total(file).items) {
            return {{{file.item, 1}}};
        }
        if (has_solids && warned_.insert(&file).second) {
            warn("warning: \"" + object.label + "\" is only a piece of the assembly " + file.item +
                 ", and has no line of its own in a BOM");
        }
        return inner;
    }

    Contents missing_target(const LinkedFile& file, const Link& link) const {
        const auto index = indexes_.find(file.item);
        const Object* object =
            index == indexes_.end() ? nullptr : index->second.find(link.object, false);
        if (object != nullptr && (object->type.starts_with("App::Link") || !link.subs.empty())) {
            return {{{file.item, 1}}, false, object->type == "App::LinkGroup" && link.subs.empty()};
        }
        return object == nullptr || may_be_solid(object->type) ? Contents{{{file.item, 1}}}
                                                               : Contents();
    }

    const LinkedDocuments& documents_;
    const NodeIndexes& indexes_;
    const std::set<std::string>& placed_items_;
    // The objects that others of their document place.
    std::map<const Object*, Placing::Kind> uses_;
    // An entry is empty while it is being worked out, which ends a cycle of links.
    std::map<std::pair<const Object*, bool>, Contents> known_;
    std::map<const LinkedFile*, Contents> totals_;
    std::set<const LinkedFile*> warned_;
    int depth_ = 0;
};

}  // namespace

std::map<std::string, Quantities> count_components(const LinkedDocuments& documents,
                                                   const NodeIndexes& indexes,
                                                   const std::set<std::string>& placed_items) {
    Counter counter(documents, indexes, placed_items);
    std::map<std::string, Quantities> components;
    for (const LinkedFile* file : documents.files()) {
        if (const Contents& total = counter.total(*file); total.is_certain) {
            components[file->item] = total.items;
        }
    }
    return components;
}

}  // namespace dag::formats
