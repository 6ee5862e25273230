// The log, on standard error. Control characters in a message are escaped, so users' text cannot
// forge a line.
#pragma once

#include <string>
#include <string_view>

namespace dag::relay::log {

// `level` is debug, info, warning or error.
void start(const std::string& level);

bool shows_debug();

void debug(std::string_view message);
void info(std::string_view message);
void warning(std::string_view message);
void error(std::string_view message);

}  // namespace dag::relay::log
