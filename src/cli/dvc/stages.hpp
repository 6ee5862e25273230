// The stages of a dvc.yaml. They come from that file alone, since dvc.lock keeps dead ones.
#pragma once

#include <boost/json/value.hpp>

#include "cli/base/files.hpp"

namespace dag::cli {

// Expanded and named as DVC does, in the form that dag.define_pipeline takes.
boost::json::object read_dvc_stages(const Path& file);

}  // namespace dag::cli
