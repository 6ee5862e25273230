// The encodings of Unicode.
#pragma once

#include <string>
#include <string_view>

namespace dag {

void append_utf8(std::string& text, char32_t character);

// Takes one character off the front. Returns 0, and takes nothing, if there is no valid one.
char32_t take_character(std::u16string_view& units);

// The length of the longest start that is valid UTF-8.
std::size_t valid_utf8_length(std::string_view bytes);
inline bool is_utf8(std::string_view bytes) {
    return valid_utf8_length(bytes) == bytes.size();
}
// Each invalid byte becomes the replacement, by default U+FFFD.
std::string repair_utf8(std::string_view bytes, std::string_view replacement = "\xEF\xBF\xBD");

struct DecodedText {
    const char* encoding;
    // In UTF-8, without a byte order mark, up to the first fault.
    std::string text;
    // How many of the bytes that is.
    std::size_t valid_bytes;
};

// From UTF-8, UTF-16 or UTF-32. Without a byte order mark the first character must be ASCII, as in
// JSON and YAML: its zero bytes then tell the encoding.
DecodedText decode_unicode(std::string_view bytes);

}  // namespace dag
