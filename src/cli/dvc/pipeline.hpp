// What follows from the result of read_dvc_stages(), by the path matching of define_pipeline.
#pragma once

#include <boost/json/value.hpp>

#include "cli/base/files.hpp"

namespace dag::cli {

boost::json::object payload_of_stages(const boost::json::object& stages);

// The hash of each file or folder that no stage produces, if it exists relative to `folder`.
boost::json::object hash_external_inputs(const boost::json::object& stages, const Path& folder);

}  // namespace dag::cli
