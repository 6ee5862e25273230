// Helpers for UTF-8 text.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace dag {

// The text, or if it is longer than `bytes` its start, cut between characters, and "...".
std::string abbreviate(std::string_view text, std::size_t bytes);

std::size_t count_characters(std::string_view text);

// Only what std::to_string() gives.
std::optional<std::int64_t> parse_usual_integer(std::string_view text);

// A name as error messages show it: in double quotes, abbreviated if very long.
std::string in_quotes(std::string_view name);

// Whether two hashes are the same: exactly, or without case if both are all hex digits.
bool same_hash(std::string_view left, std::string_view right);

// The spelling that all hashes equal under same_hash() share.
std::string canonical_hash(std::string_view hash);

}  // namespace dag
