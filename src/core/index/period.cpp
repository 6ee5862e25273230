#include "core/index/period.hpp"

namespace dag {
namespace {

// The first byte of a cut.
enum Class : char { negative_infinity, negative, zero, positive, infinity, not_a_number };

void append_big_endian(std::string& cut, std::uint64_t value, int bytes) {
    while (bytes-- > 0) {
        cut += static_cast<char>(value >> 8 * bytes);
    }
}

// The number of digits before the point, all digits but trailing zeros, and a byte below any digit.
std::string magnitude_of(std::string_view number) {
    number.remove_prefix(std::min(number.find_first_not_of("-0"), number.size()));
    std::string digits(number);
    std::erase(digits, '.');
    digits.erase(digits.find_last_not_of('0') + 1);
    std::string magnitude;
    if (!digits.empty()) {
        append_big_endian(magnitude, std::min(number.find('.'), number.size()), 3);
        magnitude.append(digits).append(1, '\0');
    }
    return magnitude;
}

}  // namespace

std::string make_cut(std::int64_t value, Side side) {
    std::string cut(1, value < 0 ? negative : positive);
    append_big_endian(cut, static_cast<std::uint64_t>(value), 8);
    return cut += static_cast<char>(side);
}

std::string make_cut(std::string_view number, Side side) {
    std::string cut;
    if (number == "NaN") {
        cut.append(1, not_a_number);
    } else if (number.ends_with("Infinity")) {
        cut.append(1, number.starts_with('-') ? negative_infinity : infinity);
    } else if (const std::string magnitude = magnitude_of(number); magnitude.empty()) {
        cut.append(1, zero);
    } else if (number.starts_with('-')) {
        cut.append(1, negative);
        for (const char byte : magnitude) {
            cut += static_cast<char>(~byte);
        }
    } else {
        cut.append(1, positive).append(magnitude);
    }
    return cut += static_cast<char>(side);
}

}  // namespace dag
