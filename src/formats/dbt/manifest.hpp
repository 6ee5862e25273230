// dbt's manifest.json.
//
// dbt has already resolved each ref(), so the manifest's resources are the nodes and its parent_map
// the edges. Members differ between dbt's releases; one that is absent reads as null.
#pragma once

#include <boost/json/value.hpp>

#include "formats/base/files.hpp"

namespace dag::formats {

// Whether the file is JSON that dbt wrote: a manifest, or another of its artifacts.
bool is_dbt_artifact(const Path& file);

struct DbtProject {
    std::string name;
    // For dag.sync: nodes by unique_id, and edges as in parent_map.
    boost::json::object payload;
};

DbtProject read_dbt_manifest(const Path& file);

}  // namespace dag::formats
