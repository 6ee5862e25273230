// What is wrong with a file, but does not keep it from being read, goes to standard error.
#pragma once

#include <string>
#include <string_view>

namespace dag::formats {

// The text with spaces for its control characters, which a terminal would obey.
std::string printable(std::string_view text);

// Prints one line on standard error.
void warn(std::string_view text);

}  // namespace dag::formats
