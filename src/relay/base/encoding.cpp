#include "relay/base/encoding.hpp"

#include <charconv>

#include <boost/locale/encoding_utf.hpp>

#include "relay/base/failure.hpp"
#include "relay/base/limits.hpp"

namespace dag::relay {

namespace {

namespace conv = boost::locale::conv;

std::string from_utf16(std::string_view bytes, bool is_big_endian) {
    std::u16string units(bytes.size() / 2, 0);
    for (std::size_t i = 0; i < units.size(); ++i) {
        const auto first = static_cast<unsigned char>(bytes[2 * i]);
        const auto second = static_cast<unsigned char>(bytes[2 * i + 1]);
        units[i] = is_big_endian ? first << 8 | second : second << 8 | first;
    }
    try {
        if (bytes.size() % 2 != 0) {
            throw conv::conversion_error();
        }
        return conv::utf_to_utf<char>(units, conv::stop);
    } catch (const conv::conversion_error&) {
        throw bad_request("the body is not valid UTF-16");
    }
}

std::string from_latin1(std::string_view bytes) {
    std::u16string units;
    for (const unsigned char byte : bytes) {
        units += byte;
    }
    return conv::utf_to_utf<char>(units);
}

// The length of the longest start that is valid UTF-8.
std::size_t valid_length(std::string_view text) {
    namespace utf = boost::locale::utf;
    for (auto next = text.begin(); next != text.end();) {
        const auto start = next;
        const auto letter = utf::utf_traits<char>::decode(next, text.end());
        if (letter == utf::illegal || letter == utf::incomplete) {
            return start - text.begin();
        }
    }
    return text.size();
}

void check_nesting(std::string_view json) {
    int depth = 0;
    bool is_in_string = false;
    for (std::size_t i = 0; i < json.size(); ++i) {
        const char letter = json[i];
        if (letter == '"') {
            is_in_string = !is_in_string;
        } else if (is_in_string) {
            i += letter == '\\';
        } else if (letter == ']' || letter == '}') {
            --depth;
        } else if ((letter == '[' || letter == '{') && ++depth > limits::json_depth) {
            throw too_large("JSON is nested more than " + std::to_string(limits::json_depth) +
                            " deep at byte " + std::to_string(i));
        }
    }
}

}  // namespace

std::string to_hex(std::string_view bytes) {
    std::string hex;
    for (const unsigned char byte : bytes) {
        hex += "0123456789abcdef"[byte >> 4];
        hex += "0123456789abcdef"[byte & 15];
    }
    return hex;
}

std::string to_lower(std::string_view ascii) {
    std::string lower(ascii);
    for (char& letter : lower) {
        if (letter >= 'A' && letter <= 'Z') {
            letter += 'a' - 'A';
        }
    }
    return lower;
}

std::string_view trim(std::string_view text) {
    const auto start = text.find_first_not_of(" \t");
    return start == text.npos ? "" : text.substr(start, text.find_last_not_of(" \t") + 1 - start);
}

std::vector<std::string_view> split(std::string_view text, char separator) {
    std::vector<std::string_view> pieces;
    for (auto end = text.find(separator); end != text.npos; end = text.find(separator)) {
        pieces.push_back(text.substr(0, end));
        text.remove_prefix(end + 1);
    }
    pieces.push_back(text);
    return pieces;
}

std::optional<std::int64_t> parse_natural(std::string_view text) {
    std::int64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || text.starts_with('-')) {
        return std::nullopt;
    }
    return value;
}

bool is_utf8(std::string_view text) {
    return valid_length(text) == text.size();
}

std::string without_invalid_utf8(std::string_view text) {
    return conv::utf_to_utf<char>(text.data(), text.data() + text.size(), conv::skip);
}

std::string decode_json(std::string bytes, std::string_view charset) {
    // JSON starts with an ASCII character, so a zero byte there gives UTF-16 away.
    if (bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0)) {
        bytes = from_utf16(bytes, true);
    } else if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == 0)) {
        bytes = from_utf16(bytes, false);
    } else if (to_lower(charset) == "iso-8859-1") {
        bytes = from_latin1(bytes);
    }
    if (bytes.starts_with("\xEF\xBB\xBF")) {
        bytes.erase(0, 3);
    }
    if (const auto length = std::min(valid_length(bytes), bytes.find('\0'));
        length < bytes.size()) {
        throw bad_request("the body is not UTF-8 text at byte " + std::to_string(length));
    }
    check_nesting(bytes);
    return bytes;
}

}  // namespace dag::relay
