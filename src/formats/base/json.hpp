// JSON values as text, for messages and for hashes.
#pragma once

#include <boost/json/value.hpp>
#include <string>

namespace dag::formats {

namespace json = boost::json;

// A string as it is, null as nothing, and anything else as JSON.
std::string text_of(const json::value& value);

// Equal text for values that Python holds equal: keys are sorted, and 1.0 is 1.
std::string canonical_json(const json::value& value);

}  // namespace dag::formats
