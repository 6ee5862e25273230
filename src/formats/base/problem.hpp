// What ends a command, and with which exit code.
#pragma once

#include <stdexcept>
#include <string>

namespace dag::formats {

enum class Exit { success, failure, usage, not_found, conflict, denied, unavailable };

class Problem : public std::runtime_error {
public:
    explicit Problem(const std::string& message, Exit code = Exit::failure)
        : std::runtime_error(message), code(code) {}

    Exit code;
};

}  // namespace dag::formats
