// Exact decimal numbers, for the weights of edges.
#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace dag {

// It adds and multiplies as PostgreSQL's numeric does, but never rounds: past that type's range it
// raises 22003. Numbers of up to 18 digits need no allocation.
class Decimal {
public:
    Decimal() = default;
    explicit Decimal(std::int64_t whole) : digits_(whole) {}
    // As in 12, -0.5 and 1e+20. Nothing for any other text.
    static std::optional<Decimal> parse(std::string_view text);
    std::string to_text() const;
    // If it has no digits after the point, and fits.
    std::optional<std::int64_t> to_integer() const {
        return large_ || scale_ != 0 ? std::nullopt : std::optional(digits_);
    }

    friend Decimal operator+(const Decimal& left, const Decimal& right) {
        Decimal sum;
        sum.scale_ = left.scale_;
        return are_alike(left, right) &&
                       !__builtin_add_overflow(left.digits_, right.digits_, &sum.digits_)
                   ? sum
                   : add(left, right);
    }

    friend Decimal operator*(const Decimal& left, const Decimal& right) {
        Decimal product;
        product.scale_ = left.scale_ + right.scale_;
        return !left.large_ && !right.large_ && product.scale_ < 32 &&
                       !__builtin_mul_overflow(left.digits_, right.digits_, &product.digits_)
                   ? product
                   : multiply(left, right);
    }

    // In place, which spares small numbers the temporaries.
    void add_product(const Decimal& left, const Decimal& right) {
        std::int64_t digits = 0;
        if (!large_ && !left.large_ && !right.large_ && scale_ == left.scale_ + right.scale_ &&
            !__builtin_mul_overflow(left.digits_, right.digits_, &digits) &&
            !__builtin_add_overflow(digits_, digits, &digits)) {
            digits_ = digits;
        } else {
            *this = *this + left * right;
        }
    }

    // Compares left + right with this, and becomes that sum if it is greater.
    std::weak_ordering raise_to_sum(const Decimal& left, const Decimal& right) {
        std::int64_t digits = 0;
        if (are_alike(*this, left) && are_alike(left, right) &&
            !__builtin_add_overflow(left.digits_, right.digits_, &digits)) {
            return digits <=> std::exchange(digits_, std::max(digits, digits_));
        }
        Decimal sum = left + right;
        const std::weak_ordering order = sum <=> *this;
        if (order > 0) {
            *this = std::move(sum);
        }
        return order;
    }

    friend std::weak_ordering operator<=>(const Decimal& left, const Decimal& right) {
        return are_alike(left, right) ? left.digits_ <=> right.digits_ : compare(left, right);
    }
    friend bool operator==(const Decimal& left, const Decimal& right) {
        return (left <=> right) == 0;
    }

private:
    struct Large;

    static bool are_alike(const Decimal& left, const Decimal& right) {
        return !left.large_ && !right.large_ && left.scale_ == right.scale_;
    }
    static Decimal add(const Decimal& left, const Decimal& right);
    static Decimal multiply(const Decimal& left, const Decimal& right);
    static std::strong_ordering compare(const Decimal& left, const Decimal& right);

    // The number is its digits over 10 to the power of its scale.
    std::int64_t digits_ = 0;
    std::shared_ptr<const Large> large_;  // the digits, if they do not fit
    std::int32_t scale_ = 0;
};

}  // namespace dag
