// Numbers in files of params.
#pragma once

#include <boost/json/value.hpp>
#include <optional>

namespace dag::formats {

// A finite number as both Python and DVC's YAML reader spell one: -1, +.5, 1e-3, 1_000, 0x1f.
std::optional<boost::json::value> parse_number_literal(std::string_view text);

}  // namespace dag::formats
