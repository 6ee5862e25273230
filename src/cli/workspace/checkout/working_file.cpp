#include "cli/workspace/checkout/working_file.hpp"

#include <algorithm>

#include "formats/freecad/document/archive.hpp"

namespace dag::cli {
namespace {

namespace fs = std::filesystem;
using Action = Update::Action;

// A link is someone else's text. Outside the document's own folder it may only add a FreeCAD file
// to a folder that exists.
bool may_write(const Path& file, const Path& folder) {
    return *file.lexically_relative(folder).begin() != ".." ||
           (fs::is_directory(file.parent_path()) && extension_of(file) == ".fcstd");
}

}  // namespace

json::object Update::to_json() const {
    constexpr const char* names[] = {"current", "fetched",  "changed", "merged",
                                     "behind",  "conflict", "unknown"};
    json::object shown{{"part_number", item},
                       {"file", repair_utf8(file.string())},
                       {"revision", revision},
                       {"action", names[static_cast<int>(action)]}};
    if (merge) {
        shown["merge"] = merge->to_json();
    }
    return shown;
}

void Update::print() const {
    const std::string start = file.string() + ": ";
    const std::string latest = "revision " + std::to_string(revision);
    switch (action) {
        case Action::current:
            return print_line(start + "is " + latest);
        case Action::fetched:
            return print_line(start + "fetched " + latest);
        case Action::changed:
            return print_line(start + "is " + latest + " with your changes");
        case Action::merged:
            print_line(start + "merged with " + latest + "; reopen it if it is open" +
                       (backup.empty() ? "" : ". Your own file is now " + backup.string()));
            break;
        case Action::behind:
            return warn(start + "stays, since it has your changes; --merge merges " + latest);
        case Action::conflict:
            warn(start + "stays, since it conflicts with " + latest);
            break;
        case Action::unknown:
            return warn(start + "stays, since it is not known to come from " + item +
                        "; --base N says which revision it started from");
    }
    if (merge) {
        merge->print();
    }
}

WorkingFile working_file_of(const Path& path, const Path& original, std::optional<int> base) {
    return {document_path(path), document_path(original.empty() ? path : original), base};
}

std::optional<StoredFile> Updater::linked_revision(const std::string& item) try {
    return downloads_.revision(item);
} catch (const Problem& problem) {
    if (problem.code != Exit::not_found) {
        throw;
    }
    warn(std::string("warning: a linked file cannot be fetched: ") + problem.what());
    return std::nullopt;
}

std::vector<Update> Updater::update_folder(const Path& folder, std::optional<int> base) {
    const std::vector<StoredFile> files = with_linked_files(
        downloads_.revision(settings_.item),
        [&](const std::string& item, const Path&) { return linked_revision(item); });
    std::vector<Update> updates;
    for (auto file = files.rbegin(); file != files.rend(); ++file) {
        const Path path = document_path(folder) / file->place;
        const bool is_top = file->item == settings_.item;
        updates.push_back(update(*file, {path, path, is_top ? base : std::nullopt}));
    }
    return updates;
}

std::vector<Update> Updater::update_file(const WorkingFile& file, bool updates_links) {
    const Path folder = file.home.parent_path();
    std::map<std::string, Path> paths;
    const std::vector<StoredFile> files = with_linked_files(
        downloads_.revision(settings_.item), [&](const std::string& item, const Path& link) {
            const Path path = paths[item] = (folder / link).lexically_normal();
            const bool is_hidden = std::any_of(link.begin(), link.end(), [](const Path& part) {
                return part != ".." && part.string() != plain_name(part.string());
            });
            if (fs::exists(path)) {
                return updates_links ? linked_revision(item) : std::nullopt;
            }
            if (is_hidden || !may_write(path, folder)) {
                warn("warning: " + item + " is not fetched to " + path.string());
                return std::optional<StoredFile>();
            }
            return linked_revision(item);
        });
    std::vector<Update> updates;
    for (auto linked = files.rbegin(); linked + 1 != files.rend(); ++linked) {
        updates.push_back(update(*linked, {paths[linked->item], paths[linked->item], {}}));
    }
    updates.push_back(update(files.front(), file));
    return updates;
}

Update Updater::update(const StoredFile& latest, const WorkingFile& file) {
    const History history = fetch_history(relay_, latest.item);
    Update update{latest.item, file.home, latest.revision, Action::fetched, {}, {}};
    const std::string latest_hash = hash_file(latest.content);
    const std::string hash = fs::exists(file.path) ? hash_file(file.path) : "";
    std::optional<int> base = file.base;
    if (const auto known = base || hash.empty() ? std::nullopt : base_of(history, file.home)) {
        base = known->revision;
    }
    // A file that was taken back to an earlier revision on purpose has a later base.
    const auto& hashes = history.file_hashes;
    const bool is_unchanged = base > 0 && base <= history.latest_revision()
                                  ? hashes[*base - 1] == hash
                                  : std::ranges::count(hashes, hash) > 0;
    if (hash == latest_hash) {
        update.action = Action::current;
    } else if (hash.empty() || is_unchanged) {
        fs::create_directories(file.path.parent_path());
        replace_file(latest.content, file.path);
    } else if (base.value_or(0) == 0) {
        update.action = Action::unknown;
    } else if (base == latest.revision) {
        update.action = Action::changed;
    } else if (settings_.merges) {
        merge(latest, *base, file, update);
    } else {
        update.action = Action::behind;
    }
    if (!file.is_copy() && update.has_revision() && update.action != Action::changed) {
        record_base(history, file.home, {latest.revision, ""}, update.merge ? "" : latest_hash);
    }
    return update;
}

void Updater::merge(const StoredFile& latest, int base, const WorkingFile& file, Update& update) {
    const TemporaryFolder scratch;
    const Path ours = scratch.path / "ours" / file.home.filename();
    const Path merged = scratch.path / "merged";
    copy_document(file.path, ours);
    const bool has_cells = settings_.has_cells.value_or(
        relay_.get(item_path(latest.item) + "/document").at("cells") == true);
    update.merge =
        merge_documents({downloads_.revision(latest.item, base).content, ours, latest.content,
                         file.home, has_cells, relay_.options().token, settings_.time_limit},
                        merged);
    update.action = update.merge->conflicts.empty() ? Action::merged : Action::conflict;
    if (update.action == Action::conflict) {
        return;
    }
    if (hash_file(file.path) != hash_file(ours)) {
        throw Problem(file.path.string() + " was saved again during the merge, and stays as it is");
    }
    if (!file.is_copy()) {
        update.backup =
            Path(file.path).replace_extension(".before-merge" + file.path.extension().string());
        replace_file(ours, update.backup);
    }
    replace_file(merged, file.path);
}

}  // namespace dag::cli
