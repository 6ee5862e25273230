// Filling in the ${...} of a dvc.yaml from params, vars and the items of a foreach.
#pragma once

#include <boost/json/value.hpp>
#include <string>
#include <vector>

namespace dag::formats {

// Where a name is looked up. A later scope hides an earlier one.
using Scopes = std::vector<const boost::json::object*>;

// The text that DVC puts in place of a ${...} with this value.
std::string spell_value(const boost::json::value& value);

// The value at a path such as a.b[0], or null.
const boost::json::value* look_up(const boost::json::object& scope, std::string_view path);

// Fills in all strings and keys. A string that is one ${...} alone becomes that value, whatever
// its type.
boost::json::value interpolate(const boost::json::value& value, const Scopes& scopes);

}  // namespace dag::formats
