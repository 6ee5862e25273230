#include "formats/base/warnings.hpp"

#include <iostream>

namespace dag::formats {

std::string printable(std::string_view text) {
    std::string shown;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const auto byte = static_cast<unsigned char>(text[at]);
        const bool is_c1 =
            byte == 0xC2 && at + 1 < text.size() && static_cast<unsigned char>(text[at + 1]) < 0xA0;
        at += is_c1 ? 1 : 0;
        shown += byte < 0x20 || byte == 0x7F || is_c1 ? ' ' : text[at];
    }
    return shown;
}

void warn(std::string_view text) {
    std::cerr << "dagctl: " << printable(text) << '\n';
}

}  // namespace dag::formats
