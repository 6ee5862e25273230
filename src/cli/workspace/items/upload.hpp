// Committing a file, for the commands that do more around it.
#pragma once

#include "cli/client/relay.hpp"

namespace dag::cli {

// Commits options.path to options.item, and syncs its graph, links and BOM. Returns the revision.
// Throws a Refusal with the error "stale_version" if its base is not the latest revision.
json::value commit_file(Context& relay, const Options& options);

}  // namespace dag::cli
