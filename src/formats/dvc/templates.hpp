// DVC's ${...}.
#pragma once

#include <boost/json/value.hpp>
#include <string>
#include <vector>

namespace dag::formats {

// Looked through from the last to the first.
using Scopes = std::vector<const boost::json::object*>;

// As DVC writes a value into text.
std::string spell_value(const boost::json::value& value);

// The value at a path such as a.b[0], or null.
const boost::json::value* look_up(const boost::json::object& scope, std::string_view path);

// Fills in all strings and keys. A string that is one ${...} alone becomes that value, whatever
// its type.
boost::json::value interpolate(const boost::json::value& value, const Scopes& scopes);

}  // namespace dag::formats
