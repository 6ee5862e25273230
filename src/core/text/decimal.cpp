#include "core/text/decimal.hpp"

#include <boost/multiprecision/cpp_int.hpp>
#include <charconv>

#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"

namespace dag {
namespace {

using Integer = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>,
                                              boost::multiprecision::et_off>;

// Those of PostgreSQL's numeric.
constexpr std::int32_t max_whole_digits = 131072;
constexpr std::int32_t highest_scale = 16383;

Integer power_of_ten(std::int32_t exponent) {
    return pow(Integer(10), static_cast<unsigned>(exponent));
}

}  // namespace

struct Decimal::Large {
    static Integer digits_of(const Decimal& number, std::int32_t scale) {
        const Integer digits = number.large_ ? number.large_->digits : Integer(number.digits_);
        return scale == number.scale_ ? digits : digits * power_of_ten(scale - number.scale_);
    }

    static Decimal make(Integer digits, std::int32_t scale) {
        // Products gather zeros at their end.
        for (; scale >= 32 && digits % 10 == 0; --scale) {
            digits /= 10;
        }
        Decimal number;
        number.scale_ = scale;
        const std::int64_t bits = digits == 0 ? 0 : static_cast<std::int64_t>(msb(abs(digits)));
        if (scale > highest_scale || bits * 30103 / 100000 - scale >= max_whole_digits) {
            throw Error(sqlstate::out_of_range, "a result has more digits than a numeric can hold");
        }
        if (bits < 63) {
            number.digits_ = digits.convert_to<std::int64_t>();
        } else {
            check_interrupts();
            number.large_ = std::make_shared<const Large>(Large{std::move(digits)});
        }
        return number;
    }

    Integer digits;
};

std::optional<Decimal> Decimal::parse(std::string_view text) {
    const auto read_whole = [](std::string_view digits, auto& value) {
        const auto [end, error] =
            std::from_chars(digits.data(), digits.data() + digits.size(), value);
        return error == std::errc() && end == digits.data() + digits.size();
    };
    if (std::int64_t whole = 0; read_whole(text, whole)) {
        return Decimal(whole);
    }

    std::int16_t exponent = 0;
    if (const std::size_t mark = text.find_first_of("eE"); mark != text.npos) {
        if (!read_whole(text.substr(mark + (text.substr(mark + 1).starts_with('+') ? 2 : 1)),
                        exponent)) {
            return std::nullopt;
        }
        text = text.substr(0, mark);
    }
    const bool is_negative = text.starts_with('-');
    std::string digits(text.substr(is_negative ? 1 : 0));
    std::int32_t scale = -exponent;
    if (const std::size_t point = digits.find('.'); point != digits.npos) {
        scale += static_cast<std::int32_t>(digits.erase(point, 1).size() - point);
    }
    if (digits.empty() || digits.size() > max_whole_digits + highest_scale ||
        digits.find_first_not_of("0123456789") != digits.npos) {
        return std::nullopt;
    }
    // A leading zero would make it octal.
    digits.erase(0, std::min(digits.find_first_not_of('0'), digits.size() - 1));
    const Integer value = Integer(digits) * power_of_ten(std::max(-scale, 0));
    return Large::make(is_negative ? -value : value, std::max(scale, 0));
}

std::string Decimal::to_text() const {
    std::string text = large_ ? large_->digits.str() : std::to_string(digits_);
    if (const auto scale = static_cast<std::size_t>(scale_); scale > 0) {
        const std::size_t sign = text.starts_with('-') ? 1 : 0;
        text.insert(sign, std::max(scale + 1, text.size() - sign) - (text.size() - sign), '0');
        text.insert(text.size() - scale, 1, '.');
    }
    return text;
}

Decimal Decimal::add(const Decimal& left, const Decimal& right) {
    const std::int32_t scale = std::max(left.scale_, right.scale_);
    return Large::make(Large::digits_of(left, scale) + Large::digits_of(right, scale), scale);
}

Decimal Decimal::multiply(const Decimal& left, const Decimal& right) {
    return Large::make(Large::digits_of(left, left.scale_) * Large::digits_of(right, right.scale_),
                       left.scale_ + right.scale_);
}

std::strong_ordering Decimal::compare(const Decimal& left, const Decimal& right) {
    const std::int32_t scale = std::max(left.scale_, right.scale_);
    return Large::digits_of(left, scale).compare(Large::digits_of(right, scale)) <=> 0;
}

}  // namespace dag
