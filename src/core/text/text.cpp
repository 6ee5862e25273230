#include "core/text/text.hpp"

#include <algorithm>
#include <charconv>

namespace dag {
namespace {

bool is_continuation(char byte) {
    return (static_cast<unsigned char>(byte) & 0xC0) == 0x80;
}

bool is_hex_digit(char c) {
    return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f') || (c >= 'A' && c <= 'F');
}

}  // namespace

std::string abbreviate(std::string_view text, std::size_t bytes) {
    if (text.size() <= bytes) {
        return std::string(text);
    }
    while (bytes > 0 && is_continuation(text[bytes])) {
        --bytes;
    }
    return std::string(text.substr(0, bytes)) + "...";
}

std::size_t count_characters(std::string_view text) {
    return text.size() - std::count_if(text.begin(), text.end(), is_continuation);
}

std::optional<std::int64_t> parse_usual_integer(std::string_view text) {
    std::int64_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    const bool is_usual = error == std::errc() && end == text.data() + text.size() &&
                          (text == "0" || text[number < 0 ? 1 : 0] > '0');
    return is_usual ? std::optional(number) : std::nullopt;
}

std::string in_quotes(std::string_view name) {
    return '"' + abbreviate(name, 200) + '"';
}

bool same_hash(std::string_view left, std::string_view right) {
    return left == right || canonical_hash(left) == canonical_hash(right);
}

std::string canonical_hash(std::string_view hash) {
    std::string canonical(hash);
    if (std::all_of(hash.begin(), hash.end(), is_hex_digit)) {
        for (char& c : canonical) {
            c = c >= 'A' && c <= 'F' ? static_cast<char>(c - 'A' + 'a') : c;
        }
    }
    return canonical;
}

}  // namespace dag
