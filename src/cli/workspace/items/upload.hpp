// Storing a file as an item's next revision or as a checkpoint, and then syncing its graph, links
// and BOM.
//
// All that can be wrong with the file is found before anything is sent. The request names the
// revision that the file started from, so that the relay can refuse one that would undo another
// user's work. Both functions then throw a Refusal with the error "stale_version".
#pragma once

#include "cli/workspace/items/assembly_sync.hpp"

namespace dag::cli {

struct FileToStore {
    std::string path;
    // Where the document belongs, if `path` is a copy of it.
    std::string original_path;
    // By default what dagctl has recorded.
    std::optional<int> base_revision;
    AssemblySettings assembly;
};

struct CheckpointSettings {
    std::string context = "manual";
    // An edit session to release; may be empty.
    std::string session;
    // By default what dagctl has recorded.
    std::optional<std::string> base_checkpoint;
};

// Both return the relay's reply.
json::value commit_file(Relay& relay, const FileToStore& file, const std::string& status);
json::value checkpoint_file(Relay& relay, const FileToStore& file,
                            const CheckpointSettings& settings);

// Throws the refusal again; a "stale_version" with the options that let the user go on.
[[noreturn]] void explain_refusal(const Refusal& refusal);

}  // namespace dag::cli
