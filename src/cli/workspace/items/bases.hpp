// Which revision a file started from. A synced folder records that for its own files; for any other
// it is kept in $XDG_STATE_HOME/dagctl/bases.
#pragma once

#include "cli/client/relay.hpp"
#include "cli/workspace/sync/manifest.hpp"

namespace dag::cli {

// The versions of an item's file.
struct History {
    std::string part_number;
    std::string item_id;
    // The hash of each revision's file, from revision 1 on.
    std::vector<std::string> file_hashes;
    // The newest published checkpoint since the latest revision; null if there is none.
    json::value checkpoint;

    int latest_revision() const { return static_cast<int>(file_hashes.size()); }
    // Empty if there is no such revision.
    std::string hash_of(int revision) const {
        return revision > 0 && revision <= latest_revision() ? file_hashes[revision - 1] : "";
    }
};

History fetch_history(Relay& relay, const std::string& part_number);

// Nothing if the file is not the latest version, and dagctl has neither fetched nor uploaded it.
std::optional<Base> base_of(const History& history, const Path& file);

// The record goes by the file's path, so it outlasts any edit. A failure is only a warning.
void record_base(const History& history, const Path& file, Base base,
                 const std::string& committed_hash = "");

}  // namespace dag::cli
