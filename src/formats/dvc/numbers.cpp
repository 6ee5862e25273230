#include "formats/dvc/numbers.hpp"

#include <charconv>
#include <cmath>
#include <string>

namespace dag::formats {
namespace {

template <class Number, class... Base>
bool reads_as(std::string_view text, Number& number, Base... base) {
    const auto [end, error] =
        std::from_chars(text.data(), text.data() + text.size(), number, base...);
    return error == std::errc() && end == text.data() + text.size();
}

}  // namespace

std::optional<boost::json::value> parse_number_literal(std::string_view text) {
    const std::string sign = text.starts_with('-') ? "-" : "";
    text.remove_prefix(text.starts_with('-') || text.starts_with('+') ? 1 : 0);
    if (text.find_first_of("0123456789.") != 0) {
        return std::nullopt;
    }
    const int base = text.starts_with("0x")   ? 16
                     : text.starts_with("0o") ? 8
                     : text.starts_with("0b") ? 2
                                              : 10;
    std::string digits(text.substr(base == 10 ? 0 : 2));
    std::erase(digits, '_');
    if (std::int64_t integer = 0;
        !digits.starts_with('-') && reads_as(sign + digits, integer, base)) {
        return integer;
    }
    if (double real = 0; base == 10 && digits.find_first_of(".eE") != digits.npos &&
                         reads_as(sign + digits, real) && std::isfinite(real)) {
        return real;
    }
    return std::nullopt;
}

}  // namespace dag::formats
