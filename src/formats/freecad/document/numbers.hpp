// Numbers as hashes take them: without the last digits, which each recompute moves.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace dag::formats {

// Nothing unless all of the text is a number.
std::optional<double> parse_double(std::string_view text);

// The shortest text that reads back as the same number.
std::string exact_text(double number);

std::string rounded_text(double number, int decimals = 6);

// Text that is no number stays as it is.
std::string rounded_text(std::string_view text);

}  // namespace dag::formats
