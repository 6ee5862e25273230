// Each file starts in a folder of unknown name and place. A link says that the folder which it
// leads to is its target's, and the two are merged, with their ancestors.
#include "cli/workspace/sync/layout.hpp"

#include <algorithm>
#include <optional>

#include "cli/workspace/sync/manifest.hpp"
#include "formats/freecad/document/parsing.hpp"

namespace dag::cli {
namespace {

constexpr std::ptrdiff_t max_link_parts = 32;

class FolderTree {
public:
    using Id = std::size_t;

    Id add() {
        folders_.push_back({folders_.size(), {}, {}, {}});
        return folders_.size() - 1;
    }

    // To the parent for "..", and otherwise to the child of that name.
    Id step(Id from, const std::string& name) {
        from = find(from);
        if (name == "..") {
            if (!parent(from)) {
                const Id above = add();
                folders_[from].parent = above;
            }
            return parent(from).value_or(from);
        }
        if (!folders_[from].children.contains(name)) {
            const Id child = add();
            folders_[child].parent = from;
            folders_[child].name = name;
            folders_[from].children[name] = child;
        }
        return find(folders_[from].children[name]);
    }

    bool can_merge(Id first, Id second) const {
        std::optional a = find(first);
        for (std::optional b = find(second); a && b && a != b; a = parent(*a), b = parent(*b)) {
            const std::string& name = folders_[*a].name;
            const std::string& other = folders_[*b].name;
            if ((!name.empty() && !other.empty() && name != other) || is_above(*a, *b) ||
                is_above(*b, *a)) {
                return false;
            }
        }
        return true;
    }

    void merge(Id first, Id second) {
        std::vector<std::pair<Id, Id>> pending = {{first, second}};
        while (!pending.empty()) {
            const Id a = find(pending.back().first);
            const Id b = find(pending.back().second);
            pending.pop_back();
            if (a == b) {
                continue;
            }
            Folder& kept = folders_[a];
            Folder& gone = folders_[b];
            gone.same_as = a;
            kept.name = std::max(kept.name, gone.name);
            if (!kept.parent) {
                kept.parent = gone.parent;
            } else if (gone.parent) {
                pending.emplace_back(*kept.parent, *gone.parent);
            }
            for (const auto& [name, child] : gone.children) {
                pending.emplace_back(kept.children.emplace(name, child).first->second, child);
            }
        }
    }

    // From the top of its tree. Folders that are still without a name get one like `fallback`.
    Path path_of(Id id, const std::string& fallback) {
        Path path;
        id = find(id);
        for (auto above = parent(id); above; id = *above, above = parent(id)) {
            std::string& name = folders_[id].name;
            for (std::string wanted = fallback; name.empty(); wanted += '_') {
                if (folders_[*above].children.emplace(wanted, id).second) {
                    name = wanted;
                }
            }
            path = name / path;
        }
        return path;
    }

private:
    struct Folder {
        Id same_as;
        std::optional<Id> parent;
        std::string name;
        std::map<std::string, Id> children;
    };

    Id find(Id id) const {
        while (folders_[id].same_as != id) {
            id = folders_[id].same_as;
        }
        return id;
    }

    std::optional<Id> parent(Id id) const {
        const std::optional<Id>& above = folders_[id].parent;
        return above ? std::optional(find(*above)) : std::nullopt;
    }

    bool is_above(Id upper, Id lower) const {
        std::optional at = parent(lower);
        while (at && at != upper) {
            at = parent(*at);
        }
        return at.has_value();
    }

    std::vector<Folder> folders_;
};

// The item that dagctl push would take for it, or else the only file of that name.
std::optional<std::size_t> target_of(const Path& link, const std::vector<SyncedFile>& files,
                                     const std::multimap<std::string, std::size_t>& by_name) {
    const auto [first, end] = by_name.equal_range(link.filename());
    for (auto found = first; found != end; ++found) {
        if (files[found->second].item == link.stem().string()) {
            return found->second;
        }
    }
    return std::distance(first, end) == 1 ? std::optional(first->second) : std::nullopt;
}

bool is_plain(const Path& link) {
    return !link.is_absolute() && std::distance(link.begin(), link.end()) <= max_link_parts &&
           std::all_of(link.begin(), link.end(), [](const Path& part) {
               return part == ".." || part.string() == plain_name(part.string());
           });
}

}  // namespace

Layout lay_out(const std::vector<SyncedFile>& files) {
    // The folder of each file has that file's index.
    FolderTree tree;
    std::multimap<std::string, std::size_t> by_name;
    for (const SyncedFile& file : files) {
        by_name.emplace(file.name, tree.add());
    }
    Layout layout;
    std::vector<bool> is_linked(files.size());
    for (std::size_t source = 0; source < files.size(); ++source) {
        for (const std::string& written : files[source].links) {
            const Path link = Path(written).lexically_normal();
            const auto target = target_of(link, files, by_name);
            if (!target || *target == source) {
                continue;
            }
            const bool is_usable = is_plain(link);
            FolderTree::Id folder = source;
            for (const Path& part : is_usable ? link.parent_path() : Path()) {
                folder = tree.step(folder, part);
            }
            if (is_usable && tree.can_merge(folder, *target)) {
                tree.merge(folder, *target);
                is_linked[source] = is_linked[*target] = true;
            } else {
                layout.broken_links.emplace_back(files[source].item, written);
            }
        }
    }
    for (std::size_t index = 0; index < files.size(); ++index) {
        if (is_linked[index]) {
            const std::string name = plain_name(files[index].name);
            layout.places[files[index].item] = tree.path_of(index, Path(name).stem()) / name;
        }
    }
    return layout;
}

std::vector<std::string> relative_links(const Path& file) try {
    std::vector<std::string> links;
    for (const std::string& link : written_links(file)) {
        if (!link.starts_with('/') && link.find(":/") == link.npos) {
            links.push_back(link);
        }
    }
    return links;
} catch (const Problem&) {
    return {};
}

}  // namespace dag::cli
