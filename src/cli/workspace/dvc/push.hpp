// dagctl extract and dagctl push, for a pipeline.
#pragma once

#include "cli/base/basics.hpp"
#include "cli/client/relay.hpp"

namespace dag::cli {

bool is_pipeline(const Path& path);
json::object extract_pipeline(const Options& options);
// Returns the relay's reply, with the graph's name.
json::object push_pipeline(Context& relay, const Options& options);

}  // namespace dag::cli
