// Files of params and vars.
#pragma once

#include <boost/json/value.hpp>
#include <map>

#include "formats/base/files.hpp"

namespace dag::formats {

// Reads each file once: as JSON, TOML or Python by its extension, and otherwise as YAML.
class ParamFiles {
public:
    // Null if there is no such file.
    const boost::json::value* load(const Path& path);

private:
    std::map<Path, boost::json::value> files_;
};

// The value that a stage's param names, or null. As in DVC, the steps of its name may have
// wildcards, if they match only one value.
const boost::json::value* find_param(const boost::json::value& file, const std::string& name);

}  // namespace dag::formats
