#pragma once

#include <boost/json/value.hpp>

#include "cli/base/files.hpp"

namespace dag::cli {

// A YAML 1.2 file, and so also a JSON file, with its aliases and merge keys resolved.
boost::json::value read_yaml(const Path& path);

}  // namespace dag::cli
