#include "cli/workspace/sync/manifest.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>

#include "cli/base/output_file.hpp"
#include "cli/base/terminal.hpp"
#include "core/text/text.hpp"

namespace dag::cli {
namespace {

namespace fs = std::filesystem;

// Locks a file that its writers replace by renaming. One that does not exist yet has one writer.
class FileLock {
public:
    explicit FileLock(const Path& path) {
        while ((descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC)) >= 0) {
            struct stat locked = {};
            struct stat named = {};
            if (flock(descriptor_, LOCK_EX) != 0 || fstat(descriptor_, &locked) != 0 ||
                stat(path.c_str(), &named) != 0 || locked.st_ino == named.st_ino) {
                return;
            }
            close(descriptor_);
        }
    }
    FileLock(const FileLock&) = delete;
    ~FileLock() {
        if (descriptor_ >= 0) {
            close(descriptor_);
        }
    }

private:
    int descriptor_ = -1;
};

bool is_entry(const json::key_value_pair& member) {
    const json::object* entry = member.value().if_object();
    return entry && entry->contains("file") && entry->contains("file_hash") &&
           entry->contains("revision") && entry->contains("is_checkpoint") &&
           entry->contains("is_wanted");
}

struct FoundEntry {
    Manifest manifest;
    std::string key;
    json::object entry;
};

// An item that was renamed since the last sync is found by its id.
std::optional<FoundEntry> find_entry(const Path& given, const std::string& item,
                                     const std::string& item_id) {
    const Path file = fs::weakly_canonical(fs::absolute(given));
    for (Path folder = file; folder.has_relative_path();) {
        folder = folder.parent_path();
        const Manifest manifest(folder);
        for (auto& [key, entry] : manifest.read()) {
            if ((key == item || text_of(entry.as_object()["item_id"]) == item_id) &&
                folder / Manifest::file_of(entry) == file) {
                return FoundEntry{manifest, key, entry.as_object()};
            }
        }
    }
    return std::nullopt;
}

}  // namespace

std::string plain_name(std::string_view given) {
    std::string name = abbreviate(given, 200);
    std::replace_if(
        name.begin(), name.end(),
        [](unsigned char c) { return c == '/' || c == '\\' || c < 0x20 || c == 0x7F; }, '_');
    return name.empty() || name.front() == '.' ? '_' + name : name;
}

bool Manifest::exists() const {
    std::error_code unreadable;
    return fs::exists(path(), unreadable);
}

json::object Manifest::read() const {
    if (!exists()) {
        return {};
    }
    boost::system::error_code error;
    json::value stored = json::parse(read_text_file(path()), error);
    if (!stored.is_object() || !std::ranges::all_of(stored.get_object(), is_entry)) {
        throw Problem(path().string() + " is damaged; delete it to start again");
    }
    return std::move(stored.get_object());
}

void Manifest::update(const std::function<void(json::object&)>& change) const {
    const FileLock lock(path());
    json::object entries = read();
    change(entries);
    const Path partial = path().concat(".new");
    OutputFile file(partial);
    file.clear();
    file.add(json::serialize(entries));
    file.finish();
    fs::rename(partial, path());
}

Path Manifest::file_of(const json::value& entry) {
    Path relative;
    for (const Path& part : Path(text_of(entry.at("file")))) {
        const std::string name = part.string();
        relative /= name.empty() || name[0] == '.' || name[0] == '/' ? plain_name(name) : name;
    }
    return relative.empty() ? Path("_") : relative;
}

json::object base_members(const Base& base) {
    return {
        {"base_revision", base.revision ? json::value(*base.revision) : json::value()},
        {"base_checkpoint", base.checkpoint.empty() ? json::value() : json::value(base.checkpoint)},
        {"base_hash", base.file_hash}};
}

Base base_in(json::object entry) {
    // Version 0.1.0 recorded no base.
    if (!entry.contains("base_revision") && entry["is_checkpoint"] == false) {
        return {entry.at("revision").to_number<int>(), "", text_of(entry.at("file_hash"))};
    }
    Base base{std::nullopt, text_of(entry["base_checkpoint"]), text_of(entry["base_hash"])};
    if (const auto* number = entry["base_revision"].if_int64()) {
        base.revision = static_cast<int>(*number);
    }
    return base;
}

std::optional<Base> synced_base(const Path& file, const std::string& item,
                                const std::string& item_id) {
    auto found = find_entry(file, item, item_id);
    if (!found) {
        return std::nullopt;
    }
    Base base = base_in(found->entry);
    const json::value& earlier = found->entry["base_when_missing"];
    if (earlier.is_object() && earlier.get_object() != base_members(base)) {
        return Base{std::nullopt, "", "",
                    "was missing during a sync, so it may have started from revision " +
                        text_of(earlier.at("base_revision")) + " or from a later version"};
    }
    return base;
}

bool record_synced_base(const Path& file, const std::string& item, const std::string& item_id,
                        const Base& base, const std::string& committed_hash) {
    const auto found = find_entry(file, item, item_id);
    if (found) {
        found->manifest.update([&](json::object& entries) {
            json::object& entry = entries.at(found->key).as_object();
            for (const auto& [name, value] : base_members(base)) {
                entry[name] = value;
            }
            entry["committed_hash"] = committed_hash;
            entry.erase("base_when_missing");
        });
    }
    return found.has_value();
}

}  // namespace dag::cli
