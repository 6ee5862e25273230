#include "core/text/uuid.hpp"

#include <algorithm>
#include <boost/uuid/string_generator.hpp>

namespace dag {
namespace {

constexpr std::string_view digits = "0123456789abcdef";
constexpr std::string_view shape = "00000000-0000-0000-0000-000000000000";
// Where each byte's two digits are.
constexpr std::array<int, 16> places{0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34};

constexpr std::array<int, 256> digit_values = [] {
    std::array<int, 256> values{};
    values.fill(-1);
    for (int value = 0; value < 16; ++value) {
        values[digits[value]] = value;
    }
    return values;
}();

}  // namespace

std::optional<Uuid> parse_uuid(std::string_view text) {
    try {
        const boost::uuids::uuid parsed =
            boost::uuids::string_generator()(text.begin(), text.end());
        Uuid uuid;
        std::copy(parsed.begin(), parsed.end(), uuid.begin());
        return uuid;
    } catch (const std::runtime_error&) {
        return std::nullopt;
    }
}

std::optional<Uuid> parse_usual_uuid(std::string_view text) {
    if (text.size() != shape.size() || text[8] != '-' || text[13] != '-' || text[18] != '-' ||
        text[23] != '-') {
        return std::nullopt;
    }
    Uuid uuid;
    int signs = 0;
    for (std::size_t byte = 0; byte < uuid.size(); ++byte) {
        const int high = digit_values[static_cast<unsigned char>(text[places[byte]])];
        const int low = digit_values[static_cast<unsigned char>(text[places[byte] + 1])];
        signs |= high | low;
        uuid[byte] = static_cast<char>(high * 16 + low);
    }
    return signs < 0 ? std::nullopt : std::optional(uuid);
}

std::string format_uuid(const Uuid& uuid) {
    std::string text(shape);
    for (std::size_t byte = 0; byte < uuid.size(); ++byte) {
        const auto value = static_cast<unsigned char>(uuid[byte]);
        text[places[byte]] = digits[value >> 4];
        text[places[byte] + 1] = digits[value & 15];
    }
    return text;
}

}  // namespace dag
