// The commands for the questions that people ask of a DAG. Their keys are in Options::words.
#pragma once

#include "cli/client/relay.hpp"

namespace dag::cli {

// a -> b -> c
std::string path_text(const json::array& keys);

Exit roots(const Options& options);
Exit leaves(const Options& options);
Exit common_ancestors(const Options& options);
Exit paths(const Options& options);
Exit critical_path(const Options& options);
Exit roll_up(const Options& options);
Exit redundant_edges(const Options& options);
Exit diff(const Options& options);

}  // namespace dag::cli
