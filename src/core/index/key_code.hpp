// How the index stores the text of a key.
//
// A code is a tag and a body, and no code starts with another. The usual texts of integers and of
// UUIDs get short ones. Since only the text decides, two texts have the same code exactly if they
// are equal, whatever the types of their columns.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "core/text/uuid.hpp"

namespace dag::key_code {

// Stands for NULL.
inline constexpr std::string_view none{"\0", 1};
// No code is longer, except those for which is_long() holds.
inline constexpr std::size_t max_short_bytes = 41;

// The text has less than 64 kB.
void append(std::string& codes, std::string_view text);
// The same as for their texts.
void append(std::string& codes, std::int64_t number);
void append(std::string& codes, const Uuid& uuid);

// Where a long code would take too much room, a short one with its digest stands for it.
bool is_long(std::string_view code);
void append_digest(std::string& codes, const std::array<char, 32>& digest);
bool is_digest(std::string_view code);

// The code that `bytes` starts with; empty if they start with none.
std::string_view first_of(std::string_view bytes);

// Of a whole code that is no digest. The result may lie in `buffer`.
std::string_view text_of(std::string_view code, std::string& buffer);

}  // namespace dag::key_code
