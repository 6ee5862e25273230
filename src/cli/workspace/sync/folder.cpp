#include "cli/workspace/sync/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "cli/workspace/sync/layout.hpp"

namespace dag::cli {
namespace {

namespace fs = std::filesystem;

const std::string partial_prefix = ".dagctl-partial";

json::array links_in(const Path& file) {
    json::array links;
    for (const std::string& link : relative_links(file)) {
        links.emplace_back(link);
    }
    return links;
}

std::string member(const json::value& entry, const char* name) {
    const json::value* found = entry.as_object().if_contains(name);
    return found ? text_of(*found) : "";
}

}  // namespace

SyncedFolder::SyncedFolder(Path path) : path_(std::move(path)), manifest_(path_) {
    fs::create_directories(path_);
    if (flock(open(path_.c_str(), O_RDONLY | O_CLOEXEC), LOCK_EX | LOCK_NB) != 0) {
        throw Problem("another dagctl is syncing " + path_.string(), Exit::conflict);
    }
    reload();
}

json::array SyncedFolder::present() const {
    json::array found;
    for (const auto& [item, entry] : entries_) {
        if (entry.at("is_wanted") == true && fs::exists(path_ / Manifest::file_of(entry))) {
            found.push_back(entry);
        }
    }
    return found;
}

bool SyncedFolder::lacks_item_ids() const {
    return std::ranges::any_of(
        present(), [](const json::value& entry) { return member(entry, "item_id").empty(); });
}

bool SyncedFolder::identify(const json::array& items) {
    bool has_moved = false;
    const auto apply = [&](json::object& entries) {
        std::map<std::string, std::string> names;
        for (const auto& [name, entry] : entries) {
            names[member(entry, "item_id")] = name;
        }
        for (const json::value& item : items) {
            const std::string id = member(item, "item_id");
            const std::string name = member(item, "part_number");
            if (id.empty()) {
                continue;
            }
            if (names.contains(id) && names[id] != name) {
                // An entry that has the new name takes the old one, until its own turn comes.
                const std::string old_name = std::exchange(names[id], name);
                json::value displaced =
                    std::exchange(entries[name], json::value(entries.at(old_name)));
                entries.erase(old_name);
                if (displaced.is_object()) {
                    names[member(displaced, "item_id")] = old_name;
                    displaced.as_object()["part_number"] = old_name;
                    entries[old_name] = std::move(displaced);
                }
                entries[name].as_object()["part_number"] = name;
                entries[name].as_object()["is_wanted"] = true;
                has_moved = true;
            } else if (entries.contains(name) && member(entries[name], "item_id").empty()) {
                entries[name].as_object()["item_id"] = id;
            }
        }
        entries_ = entries;
    };
    if (!items.empty() && !entries_.empty()) {
        manifest_.update(apply);
    }
    return has_moved;
}

// The whole path, if no folder on the way to it is a link that could lead outside.
Path SyncedFolder::checked(const Path& relative) const {
    Path folder = path_;
    for (const Path& part : relative.parent_path()) {
        const fs::file_status status = fs::symlink_status(folder /= part);
        if (fs::exists(status) && !fs::is_directory(status)) {
            throw Problem(folder.string() + " is not a real folder", Exit::conflict);
        }
    }
    return path_ / relative;
}

bool SyncedFolder::is_taken(const Path& relative) const {
    return std::ranges::any_of(entries_, [&](const json::key_value_pair& entry) {
        return text_of(entry.value().at("file")) == relative.string();
    });
}

// An item keeps its place until a link needs it elsewhere.
Path SyncedFolder::place_for(const std::string& item, const std::string& name) const {
    if (entries_.contains(item)) {
        return Manifest::file_of(entries_.at(item));
    }
    return is_taken(name) || fs::is_directory(path_ / name) ? sha256(item).substr(0, 8) + '-' + name
                                                            : name;
}

// Whether it is absent, or has nothing that the relay lacks. `change` is null if none follows.
bool SyncedFolder::may_replace(const std::string& item, const Path& file,
                               const json::value& change) const {
    if (const fs::file_status status = fs::symlink_status(file); !fs::is_regular_file(status)) {
        return !fs::exists(status);
    }
    const std::string found = hash_file(file);
    if (change.is_object() && found == member(change, "file_hash")) {
        return true;
    }
    const json::value* entry = entries_.if_contains(item);
    if (entry == nullptr) {
        return false;
    }
    // A checkpoint expires, and a colleague's commit supersedes it.
    if (found == member(*entry, "file_hash") && found != member(*entry, "uncommitted_hash")) {
        return true;
    }
    return found == member(*entry, "committed_hash") &&
           (change.is_null() ||
            change.at("revision").as_int64() >= entry->at("base_revision").as_int64());
}

json::object SyncedFolder::store(const json::value& change, const Base& base,
                                 const std::function<void(const Path&)>& fetch,
                                 const std::function<void(const std::string&)>& confirm) {
    const std::string item = member(change, "part_number");
    const std::string hash = member(change, "file_hash");
    const std::string given = member(change, "file_name");
    const std::string name = plain_name(given.empty() ? item : given);
    const Path place = place_for(item, name);
    const auto refuse_local_change = [&] {
        if (!may_replace(item, checked(place), change)) {
            throw Problem(place.string() +
                              " has local changes and is left as it is; move it away to get the "
                              "new version",
                          Exit::conflict);
        }
    };
    refuse_local_change();
    const Path file = path_ / place;
    const json::value before = entries_.contains(item) ? entries_.at(item) : json::object();
    const std::string found = fs::exists(file) ? hash_file(file) : "";
    const std::string committed = found == member(before, "committed_hash") ? found : "";
    const bool is_uncommitted =
        found == hash && change.at("is_checkpoint") == true && !may_replace(item, file, nullptr);
    json::object members = base_members(base);
    // A file that was moved away may come back, with any edits, long after.
    if (const Base earlier = base_in(before.as_object());
        found.empty() && earlier.revision && member(before, "base_when_missing").empty()) {
        members["base_when_missing"] = base_members(earlier);
    }
    if (found != hash) {
        const Path partial = path_ / (partial_prefix + '-' + sha256(hash).substr(0, 16));
        // Before, to save the download; and after, since that takes time.
        const auto confirm_replacing = [&] { fs::exists(file) ? confirm(committed) : void(); };
        confirm_replacing();
        fetch(partial);
        confirm_replacing();
        refuse_local_change();
        fs::create_directories(file.parent_path());
        fs::rename(partial, file);
    }
    members.insert({{"part_number", item},
                    {"item_id", change.at("item_id")},
                    {"file", place.string()},
                    {"file_name", name},
                    {"file_hash", hash},
                    {"revision", change.at("revision")},
                    {"is_checkpoint", change.at("is_checkpoint")},
                    {"committed_hash", found == hash ? committed : ""},
                    {"uncommitted_hash", is_uncommitted ? hash : ""},
                    {"links", links_in(file)},
                    {"is_wanted", true}});
    return update(item, members);
}

json::object SyncedFolder::drop(const std::string& item, bool may_delete, bool& is_deleted) {
    const Path file = checked(Manifest::file_of(entries_.at(item)));
    is_deleted = may_delete && may_replace(item, file, nullptr) && fs::remove(file);
    json::object members = is_deleted ? base_members({}) : json::object();
    members["is_wanted"] = false;
    return update(item, members);
}

bool SyncedFolder::try_move(const std::string& item, const Path& to) {
    const Path from = Manifest::file_of(entries_.at(item));
    if (is_taken(to) || !may_replace(item, checked(from), nullptr) ||
        !may_replace(item, checked(to), nullptr)) {
        return false;
    }
    fs::create_directories((path_ / to).parent_path());
    fs::rename(path_ / from, path_ / to);
    Path emptied = from.parent_path();
    while (!emptied.empty() && rmdir((path_ / emptied).c_str()) == 0) {
        emptied = emptied.parent_path();
    }
    json::object members;
    members["file"] = to.string();
    update(item, members);
    return true;
}

json::array SyncedFolder::arrange() {
    std::vector<SyncedFile> files;
    for (const json::value& entry : present()) {
        const Path place = Manifest::file_of(entry);
        // Version 0.1.0 recorded neither the name nor the links.
        const std::string name = member(entry, "file_name");
        SyncedFile file{
            member(entry, "part_number"), name.empty() ? place.filename().string() : name, {}};
        const json::value* links = entry.as_object().if_contains("links");
        for (const json::value& link : links ? links->as_array() : links_in(path_ / place)) {
            file.links.push_back(text_of(link));
        }
        files.push_back(std::move(file));
    }
    std::ranges::sort(files, {}, &SyncedFile::item);
    Layout layout = lay_out(files);
    for (const auto& [item, link] : layout.broken_links) {
        warn("warning: the link of " + item + " to " + link +
             " does not fit the other links, or names a hidden folder");
    }

    // One move may make room for another.
    json::array moved;
    const auto settle = [&](const auto& place) {
        const auto& [item, to] = place;
        if (Manifest::file_of(entries_.at(item)) == to) {
            return true;
        }
        try {
            if (try_move(item, to)) {
                moved.push_back(entries_.at(item));
                return true;
            }
        } catch (const std::runtime_error& error) {
            warn("warning: " + item + " cannot move to " + to.string() + ": " + error.what());
            return true;
        }
        return false;
    };
    while (std::erase_if(layout.places, settle) > 0) {
    }
    for (const auto& [item, to] : layout.places) {
        warn("warning: links need " + item + " at " + to.string() +
             ", but it has local changes, or another file is there");
    }
    return moved;
}

void SyncedFolder::remove_partial_downloads() const {
    for (const fs::directory_entry& entry : fs::directory_iterator(path_)) {
        if (entry.path().filename().string().starts_with(partial_prefix)) {
            fs::remove(entry.path());
        }
    }
}

json::object SyncedFolder::update(const std::string& item, const json::object& members) {
    manifest_.update([&](json::object& entries) {
        json::object& entry = entries.emplace(item, json::object()).first->value().as_object();
        for (const auto& [name, value] : members) {
            entry[name] = value;
        }
        entries_[item] = entry;
    });
    return entries_.at(item).as_object();
}

}  // namespace dag::cli
