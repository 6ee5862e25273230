// The members that DVC's schema allows, and the kinds of their values.
#pragma once

#include <boost/json/value.hpp>
#include <vector>

#include "formats/dvc/yaml.hpp"

namespace dag::formats {

// Each returns warnings, with file and line, for unknown members and for stages without a command.
std::vector<std::string> check_dvc_yaml(const Path& file, const boost::json::object& top,
                                        const Lines& lines);
std::vector<std::string> check_pointer_file(const Path& file, const boost::json::object& top,
                                            const Lines& lines);

// Each throws a Problem if the value is of another kind. An absent list is empty.
const boost::json::object& as_map(const boost::json::value& value, std::string_view what);
const boost::json::array& list_in(const boost::json::object& map, std::string_view name);
bool flag_in(const boost::json::object& map, std::string_view name);
std::string as_path(const boost::json::value& value, std::string_view what);

}  // namespace dag::formats
