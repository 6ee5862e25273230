#include "core/text/unicode.hpp"

#include <boost/endian/conversion.hpp>
#include <boost/locale/utf.hpp>
#include <cstring>

namespace dag {
namespace {

namespace utf = boost::locale::utf;
using boost::endian::order;
using namespace std::string_view_literals;

// Takes characters off the front for as long as they are valid.
template <class Unit, class Visit>
void take_valid(std::basic_string_view<Unit>& units, Visit visit) {
    for (bool goes_on = true; goes_on;) {
        auto next = units.begin();
        const utf::code_point character = utf::utf_traits<Unit>::decode(next, units.end());
        if (character == utf::illegal || character == utf::incomplete) {
            return;
        }
        units.remove_prefix(next - units.begin());
        goes_on = visit(static_cast<char32_t>(character));
    }
}

template <class Unit>
DecodedText decode_wide(std::string_view bytes, const char* encoding, order byte_order) {
    std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
    std::memcpy(units.data(), bytes.data(), units.size() * sizeof(Unit));
    for (Unit& unit : units) {
        unit = boost::endian::conditional_reverse(unit, byte_order, order::native);
    }
    std::string text;
    std::basic_string_view<Unit> rest = units;
    take_valid(rest, [&](char32_t character) { return append_utf8(text, character), true; });
    return {encoding, std::move(text), (units.size() - rest.size()) * sizeof(Unit)};
}

DecodedText decode_with_mark(std::string_view bytes) {
    const auto is_zero = [&](std::size_t at) { return at < bytes.size() && bytes[at] == '\0'; };
    if (is_zero(0) && is_zero(1)) {
        return decode_wide<char32_t>(bytes, "UTF-32BE", order::big);
    }
    if (bytes.starts_with("\xFF\xFE"sv) || is_zero(1)) {
        return is_zero(2) && is_zero(3) ? decode_wide<char32_t>(bytes, "UTF-32LE", order::little)
                                        : decode_wide<char16_t>(bytes, "UTF-16LE", order::little);
    }
    if (bytes.starts_with("\xFE\xFF"sv) || is_zero(0)) {
        return decode_wide<char16_t>(bytes, "UTF-16BE", order::big);
    }
    const std::size_t length = valid_utf8_length(bytes);
    return {"UTF-8", std::string(bytes.substr(0, length)), length};
}

}  // namespace

void append_utf8(std::string& text, char32_t character) {
    utf::utf_traits<char>::encode(character, std::back_inserter(text));
}

char32_t take_character(std::u16string_view& units) {
    char32_t first = 0;
    take_valid(units, [&](char32_t character) { return first = character, false; });
    return first;
}

std::size_t valid_utf8_length(std::string_view bytes) {
    std::string_view rest = bytes;
    take_valid(rest, [](char32_t) { return true; });
    return bytes.size() - rest.size();
}

std::string repair_utf8(std::string_view bytes, std::string_view replacement) {
    std::string text;
    for (std::size_t valid = 0; (valid = valid_utf8_length(bytes)) < bytes.size();) {
        text.append(bytes.substr(0, valid)).append(replacement);
        bytes.remove_prefix(valid + 1);
    }
    return text.append(bytes);
}

DecodedText decode_unicode(std::string_view bytes) {
    DecodedText decoded = decode_with_mark(bytes);
    if (decoded.text.starts_with("\xEF\xBB\xBF")) {
        decoded.text.erase(0, 3);
    }
    return decoded;
}

}  // namespace dag
