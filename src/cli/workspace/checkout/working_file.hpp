// Bringing a user's file up to an item's latest revision, without losing a change made to it.
//
// The file is compared with the revision that it started from. If it is unchanged it is replaced,
// if it has changes it is merged or left, and if its base is unknown it is left. A merge works on a
// copy, and the user's own file is kept beside the result.
#pragma once

#include "cli/workspace/checkout/stored_files.hpp"
#include "cli/workspace/freecad/merge.hpp"
#include "cli/workspace/items/bases.hpp"

namespace dag::cli {

struct WorkingFile {
    Path path;
    // The document's own path, if `path` is a copy of it. Nothing is recorded about a copy.
    Path home;
    // By default what dagctl has recorded.
    std::optional<int> base;

    bool is_copy() const { return path != home; }
};

struct Update {
    enum class Action {
        current,   // it was the latest revision already
        fetched,   // it was absent, or an earlier revision
        changed,   // it is the latest revision with changes
        merged,    // it was an earlier revision with changes
        behind,    // it is an earlier revision with changes, and was not merged
        conflict,  // it is that, and the merge met a conflict
        unknown,   // nothing tells what it started from
    };

    std::string item;
    Path file;
    int revision = 0;
    Action action = Action::current;
    std::optional<MergeResult> merge;
    // The file as it was before the merge.
    Path backup;

    bool has_revision() const { return action <= Action::merged; }
    json::object to_json() const;
    void print() const;
};

struct UpdateSettings {
    std::string item;
    // Whether a file with changes of its own gets the latest revision merged into it.
    bool merges = false;
    // For that merge. Without a value, cells have nodes if they do in the item's graph.
    std::optional<bool> has_cells;
    std::chrono::seconds time_limit{};
};

class Updater {
public:
    Updater(Relay& relay, UpdateSettings settings)
        : relay_(relay), settings_(std::move(settings)), downloads_(relay) {}

    // These return the item's own update last. A linked file that exists is updated only if
    // `updates_links`; one that is absent is always fetched.
    std::vector<Update> update_folder(const Path& folder, std::optional<int> base);
    std::vector<Update> update_file(const WorkingFile& file, bool updates_links);

private:
    std::optional<StoredFile> linked_revision(const std::string& item);
    Update update(const StoredFile& latest, const WorkingFile& file);
    void merge(const StoredFile& latest, int base, const WorkingFile& file, Update& update);

    Relay& relay_;
    const UpdateSettings settings_;
    Downloads downloads_;
};

// `original` is empty unless `path` is a copy.
WorkingFile working_file_of(const Path& path, const Path& original, std::optional<int> base);

}  // namespace dag::cli
