#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace dag {

using Uuid = std::array<char, 16>;

// 32 hex digits, with or without the usual hyphens and braces.
std::optional<Uuid> parse_uuid(std::string_view text);

// Only what format_uuid() gives, and much faster.
std::optional<Uuid> parse_usual_uuid(std::string_view text);

std::string format_uuid(const Uuid& uuid);

}  // namespace dag
