// The files of a folder that dagctl sync keeps. Nothing is written outside it, and no local change
// is overwritten, moved or deleted.
#pragma once

#include "cli/base/terminal.hpp"
#include "cli/workspace/sync/manifest.hpp"

namespace dag::cli {

class SyncedFolder {
public:
    // Creates it, and locks it until the process ends.
    explicit SyncedFolder(Path path);

    // Reads the manifest again, which a commit may have changed.
    void reload() { entries_ = manifest_.read(); }
    // The entries of the files that are subscribed to and present.
    json::array present() const;

    // Whether an entry is from version 0.1.0, which recorded no item ids.
    bool lacks_item_ids() const;
    // Records the ids of some items of the relay's, and moves the entries of those that were
    // renamed to their new part numbers. True if any moved.
    bool identify(const json::array& items);

    // Puts the file of a change from the relay's diff in place, with `fetch` to get its bytes into
    // a given file. `confirm` may throw to keep an existing file; it gets that file's hash if the
    // file was committed from here. These two return the item's entry.
    json::object store(const json::value& change, const Base& base,
                       const std::function<void(const Path&)>& fetch,
                       const std::function<void(const std::string& committed_hash)>& confirm);
    json::object drop(const std::string& item, bool may_delete, bool& is_deleted);

    // Moves files to where the links between them look, and returns the entries of those moved.
    json::array arrange();
    void remove_partial_downloads() const;

private:
    Path checked(const Path& relative) const;
    Path place_for(const std::string& item, const std::string& name) const;
    bool is_taken(const Path& relative) const;
    bool may_replace(const std::string& item, const Path& file, const json::value& change) const;
    bool try_move(const std::string& item, const Path& to);
    json::object update(const std::string& item, const json::object& members);

    Path path_;
    Manifest manifest_;
    json::object entries_;
};

}  // namespace dag::cli
