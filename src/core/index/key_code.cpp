#include "core/index/key_code.hpp"

#include <bit>
#include <charconv>

#include "core/base/bytes.hpp"
#include "core/text/text.hpp"

namespace dag::key_code {
namespace {

// The tags from 1 to 8 are those of integers with so many bytes.
enum Tag : unsigned char { last_integer_tag = 8, uuid_tag, digest_tag, long_tag, short_tag };

unsigned char tag_of(std::string_view code) {
    return static_cast<unsigned char>(code.front());
}

}  // namespace

void append(std::string& codes, std::int64_t number) {
    // The sign goes in the lowest bit, so that small negative numbers are short too.
    const std::uint64_t folded =
        static_cast<std::uint64_t>(number) << 1 ^ (number < 0 ? UINT64_MAX : 0);
    const int bytes = (static_cast<int>(std::bit_width(folded | 1)) + 7) / 8;
    codes += static_cast<char>(bytes);
    for (int byte = bytes; byte-- > 0;) {
        codes += static_cast<char>(folded >> 8 * byte);
    }
}

void append(std::string& codes, const Uuid& uuid) {
    codes.append(1, uuid_tag).append(uuid.data(), uuid.size());
}

void append(std::string& codes, std::string_view text) {
    if (const std::optional<std::int64_t> number = parse_usual_integer(text)) {
        append(codes, *number);
    } else if (const std::optional<Uuid> uuid = parse_usual_uuid(text)) {
        append(codes, *uuid);
    } else if (text.size() < max_short_bytes) {
        codes.append(1, static_cast<char>(short_tag + text.size())).append(text);
    } else {
        codes.append(1, long_tag);
        append_integer(codes, static_cast<std::uint16_t>(text.size()));
        codes += text;
    }
}

bool is_long(std::string_view code) {
    return tag_of(code) == long_tag;
}

void append_digest(std::string& codes, const std::array<char, 32>& digest) {
    codes.append(1, digest_tag).append(digest.data(), digest.size());
}

bool is_digest(std::string_view code) {
    return tag_of(code) == digest_tag;
}

std::string_view first_of(std::string_view bytes) {
    if (bytes.empty()) {
        return {};
    }
    const unsigned char tag = tag_of(bytes);
    std::size_t body = SIZE_MAX;
    if (tag <= last_integer_tag) {
        body = tag;
    } else if (tag == uuid_tag || tag == digest_tag) {
        body = tag == uuid_tag ? 16 : 32;
    } else if (tag == long_tag && bytes.size() > 2) {
        body = 2 + load_integer<std::uint16_t>(&bytes[1]);
    } else if (tag >= short_tag && tag < short_tag + max_short_bytes) {
        body = tag - short_tag;
    }
    return body < bytes.size() ? bytes.substr(0, 1 + body) : std::string_view();
}

std::string_view text_of(std::string_view code, std::string& buffer) {
    const unsigned char tag = tag_of(code);
    if (tag == uuid_tag) {
        Uuid uuid;
        code.copy(uuid.data(), uuid.size(), 1);
        return buffer = format_uuid(uuid);
    }
    if (tag == 0 || tag > last_integer_tag) {
        return code.substr(tag == long_tag ? 3 : 1);
    }
    std::uint64_t folded = 0;
    for (const char byte : code.substr(1)) {
        folded = folded << 8 | static_cast<unsigned char>(byte);
    }
    const auto number = static_cast<std::int64_t>(folded >> 1 ^ (folded % 2 * UINT64_MAX));
    buffer.resize(std::max<std::size_t>(buffer.size(), 20));
    return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + 20, number).ptr};
}

}  // namespace dag::key_code
