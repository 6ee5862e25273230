// Conversions of text.
#pragma once

#include <cstdint>
#include <ctime>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/text/unicode.hpp"

namespace dag::relay {

std::string to_hex(std::string_view bytes);
std::string to_lower(std::string_view ascii);

// Writes control characters as \xNN, so that users' text cannot forge a line.
std::string escape_controls(std::string_view text);

// In UTC, with the formats of strftime. Text after the time is ignored.
std::string format_time(std::time_t time, const char* format = "%Y-%m-%dT%H:%M:%SZ");
std::optional<std::time_t> parse_time(const std::string& text,
                                      const char* format = "%Y-%m-%dT%H:%M:%S");

// Without spaces and tabs at either end.
std::string_view trim(std::string_view text);

// Empty pieces are kept.
std::vector<std::string_view> split(std::string_view text, char separator);

// Digits only, and at most INT64_MAX.
std::optional<std::int64_t> parse_natural(std::string_view text);

std::string without_invalid_utf8(std::string_view text);

// A JSON document as UTF-8, whether it came with a byte order mark, in UTF-16, or in Latin-1 with
// that charset declared. Refuses bad encoding and deep nesting; the database checks the grammar.
std::string decode_json(std::string bytes, std::string_view charset);

}  // namespace dag::relay
