#include "core/text/uuid.hpp"

#include <algorithm>
#include <boost/uuid/string_generator.hpp>

namespace dag {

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

std::string format_uuid(const Uuid& uuid) {
    constexpr std::string_view digits = "0123456789abcdef";
    std::string text;
    for (const unsigned char byte : uuid) {
        if (text.size() == 8 || text.size() == 13 || text.size() == 18 || text.size() == 23) {
            text += '-';
        }
        text += {digits[byte >> 4], digits[byte & 15]};
    }
    return text;
}

}  // namespace dag
