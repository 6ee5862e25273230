#include "formats/freecad/document/numbers.hpp"

#include <charconv>
#include <cmath>

namespace dag::formats {

std::optional<double> parse_double(std::string_view text) {
    double number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(number)) {
        return std::nullopt;
    }
    return number;
}

std::string exact_text(double number) {
    char text[32];
    return {text, std::to_chars(text, text + sizeof(text), number + 0.0).ptr};
}

std::string rounded_text(double number, int decimals) {
    // Not one half: 1/128 and other numbers that people choose lie exactly on that boundary.
    constexpr double boundary = 0.4871393;
    const double scale = std::pow(10.0, decimals);
    if (std::abs(number) * scale < 1e15) {
        return exact_text(std::floor(number * scale + boundary) / scale);
    }
    char text[32];
    return {text,
            std::to_chars(text, text + sizeof(text), number, std::chars_format::general, 14).ptr};
}

std::string rounded_text(std::string_view text) {
    const std::optional<double> number = parse_double(text);
    return number ? rounded_text(*number) : std::string(text);
}

}  // namespace dag::formats
