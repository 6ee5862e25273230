#include "formats/freecad/graph/edges.hpp"

#include <tuple>

#include "formats/base/warnings.hpp"
#include "formats/freecad/document/cells.hpp"
#include "formats/freecad/document/containers.hpp"
#include "formats/freecad/graph/placing.hpp"

namespace dag::formats {
namespace {

class DependencyFinder {
public:
    DependencyFinder(const LinkedFile& file, const Document& document, bool has_cells,
                     const LinkedDocuments& documents, const NodeIndexes& indexes)
        : file_(file),
          document_(document),
          has_cells_(has_cells),
          documents_(documents),
          indexes_(indexes) {}

    std::vector<Dependency> find() {
        for (const Object& object : document_.objects) {
            for (const Link& link : object.links) {
                follow(object, link);
            }
            for (const auto& [name, member] : object.members) {
                if (has_cells_) {
                    add({file_.item, member_key(object.name, name), object.name});
                }
            }
        }
        return std::move(found_);
    }

private:
    void add(Dependency dependency) {
        const auto [entry, is_new] = places_.emplace(
            std::tuple(dependency.source_item, dependency.source, dependency.target),
            found_.size());
        if (is_new) {
            found_.push_back(std::move(dependency));
        } else {
            found_[entry->second].is_hidden &= dependency.is_hidden;
            found_[entry->second].is_placed |= dependency.is_placed;
        }
    }

    const NodeIndex* index_of(const LinkedFile& file) const {
        const auto found = indexes_.find(file.item);
        return found == indexes_.end() ? nullptr : &found->second;
    }

    void follow(const Object& object, const Link& link) {
        const LinkedFile* other = documents_.target_of(link, file_);
        if (other == nullptr || (has_cells_ && link.kind == Link::Kind::listed)) {
            return;
        }
        const bool is_in_member = has_cells_ && object.members.contains(link.holder);
        Dependency dependency{other->item, link.object,
                              is_in_member ? member_key(object.name, link.holder) : object.name,
                              link.is_hidden};
        const NodeIndex* index = index_of(*other);
        if (link.kind == Link::Kind::import) {
            add_imported(dependency, other == &file_ ? nullptr : index);
            return;
        }
        if (index == nullptr) {
            if (!link.is_label) {
                add(dependency);
            }
            return;
        }
        const Object* source = index->find(link.object, link.is_label);
        if (source == nullptr) {
            warn_of_absent(link, *other, *index);
            return;
        }
        if (has_cells_ && link.kind == Link::Kind::expression &&
            (add_members(dependency, *source, link) ||
             (other == &file_ && add_members_through_link(dependency, link)))) {
            return;
        }
        // An expression may read its own object, but nothing else may link to it.
        if (other == &file_ && source->name == object.name &&
            (link.kind != Link::Kind::property || link.is_hidden)) {
            return;
        }
        dependency.source = source->name;
        dependency.is_placed = other != &file_ && places_as_item(object, link, *source, *other);
        add(dependency);
    }

    // False if the source's graph has no nodes for what the expression reads.
    bool add_members(Dependency dependency, const Object& source, const Link& link) {
        const std::vector<std::string> members = members_named(source, link.member, link.range_end);
        for (const std::string& member : members) {
            dependency.source = member_key(source.name, member);
            add(dependency);
        }
        const bool is_empty_cell = dependency.source_item == file_.item && is_sheet(source.type) &&
                                   is_address(link.member);
        return !members.empty() || is_empty_cell;
    }

    // Link.Width reads the Width of what the link shows.
    bool add_members_through_link(Dependency dependency, const Link& link) {
        const Object* through = document_.find(link.object, link.is_label);
        const Link* last = through != nullptr ? last_link(*through, document_) : nullptr;
        if (last == nullptr || !last->subs.empty() || has_property(*through, link.member)) {
            return false;
        }
        const LinkedFile* other = documents_.target_of(*last, file_);
        const NodeIndex* index = other != nullptr ? index_of(*other) : nullptr;
        const Object* source = index != nullptr ? index->find(last->object, false) : nullptr;
        if (source == nullptr) {
            return false;
        }
        dependency.source_item = other->item;
        return add_members(dependency, *source, link);
    }

    static bool has_property(const Object& object, const std::string& name) {
        return !object.data.child("Properties")
                    .find_child_by_attribute("name", name.c_str())
                    .empty();
    }

    void add_imported(Dependency dependency, const NodeIndex* index) {
        if (index == nullptr) {
            return;
        }
        for (const auto& [name, source] : index->objects()) {
            if (source.parent.empty() && may_be_solid(source.type)) {
                dependency.source = name;
                add(dependency);
            }
        }
    }

    void warn_of_absent(const Link& link, const LinkedFile& other, const NodeIndex& index) {
        if (&other != &file_ && !index.objects().empty() &&
            warned_.emplace(other.item, link.object).second) {
            warn("warning: " + document_.path.string() + " links to \"" + link.object +
                 "\", which is not in " + link.file.string());
        }
    }

    const LinkedFile& file_;
    const Document& document_;
    const bool has_cells_;
    const LinkedDocuments& documents_;
    const NodeIndexes& indexes_;
    std::vector<Dependency> found_;
    std::map<std::tuple<std::string, std::string, std::string>, std::size_t> places_;
    std::set<std::pair<std::string, std::string>> warned_;
};

}  // namespace

std::vector<Dependency> dependencies_of(const LinkedFile& file, bool has_cells,
                                        const LinkedDocuments& documents,
                                        const NodeIndexes& indexes) {
    return file.document
               ? DependencyFinder(file, *file.document, has_cells, documents, indexes).find()
               : std::vector<Dependency>();
}

}  // namespace dag::formats
