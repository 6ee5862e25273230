// The path and query of a request.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace dag::relay {

// Everything in it is decoded, and is UTF-8 without zero bytes. "." and ".." are names like any
// other.
struct Target {
    std::vector<std::string> segments;
    std::vector<std::pair<std::string, std::string>> query;

    std::optional<std::string> first(std::string_view name) const;
    std::vector<std::string> all(std::string_view name) const;
};

Target parse_target(std::string_view text);

// Leaves only letters, digits and "-._~".
std::string percent_encode(std::string_view text);

// The same, but leaves slashes too.
std::string percent_encode_path(std::string_view path);

}  // namespace dag::relay
