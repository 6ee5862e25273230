#include "features/index/entry.hpp"

#include "core/base/error.hpp"
#include "pg/server/server.hpp"

namespace dag::index {
namespace {

std::string_view take_code(std::string_view& bytes) {
    const std::string_view code = key_code::first_of(bytes);
    bytes.remove_prefix(code.size());
    return code;
}

void append_prefix(std::string& bytes, std::string_view scope, Direction direction,
                   std::string_view key) {
    bytes.append(scope).append(1, static_cast<char>(direction));
    if (key_code::is_long(key)) {
        std::string unused;
        bytes += short_code(key_code::text_of(key, unused));
    } else {
        bytes += key;
    }
}

}  // namespace

std::optional<Entry> Entry::parse(std::string_view bytes) {
    Entry entry{};
    entry.bytes = bytes;
    entry.scope = take_code(bytes);
    if (entry.scope.empty() || bytes.empty()) {
        return std::nullopt;
    }
    entry.direction = bytes.front() == 0 ? Direction::forward : Direction::backward;
    bytes.remove_prefix(1);
    entry.near = take_code(bytes);
    entry.prefix_bytes = static_cast<std::uint32_t>(entry.bytes.size() - bytes.size());
    if (entry.near.empty() || bytes.size() < address_bytes ||
        entry.prefix_bytes + address_bytes > max_sort_key_bytes) {
        return std::nullopt;
    }
    for (const char byte : bytes.substr(0, address_bytes)) {
        entry.row = entry.row << 8 | static_cast<unsigned char>(byte);
    }
    bytes.remove_prefix(address_bytes);
    entry.far = take_code(bytes);
    if (key_code::is_digest(entry.near)) {
        entry.near = take_code(bytes);
    }
    entry.attributes = bytes;
    return entry.far.empty() || entry.near.empty() ? std::nullopt : std::optional(entry);
}

std::string short_code(std::string_view text) {
    std::string code;
    if (text.size() < key_code::max_short_bytes) {
        key_code::append(code, text);
    } else {
        key_code::append_digest(code, pg::sha256(text));
    }
    return code;
}

std::string prefix_of(std::string_view scope, Direction direction) {
    return std::string(scope) + static_cast<char>(direction);
}

std::string prefix_of(std::string_view scope, Direction direction, std::string_view key) {
    std::string prefix;
    append_prefix(prefix, scope, direction, key);
    return prefix;
}

void make_entry(std::string& entry, std::string_view scope, Direction direction,
                std::string_view near, pg::RowAddress row, std::string_view far,
                std::string_view attributes) {
    entry.clear();
    append_prefix(entry, scope, direction, near);
    for (std::size_t byte = address_bytes; byte-- > 0;) {
        entry += static_cast<char>(row >> 8 * byte);
    }
    entry.append(far).append(key_code::is_long(near) ? near : "").append(attributes);
}

void append_period(std::string& attributes, Period period) {
    for (const std::string_view cut : {period.lower, period.upper}) {
        if (cut.size() > UINT8_MAX) {
            throw Error(sqlstate::past_limit, "a bound of a period has more than 249 digits");
        }
        attributes.append(1, static_cast<char>(cut.size())).append(cut);
    }
}

Period take_period(std::string_view& attributes) {
    Period period;
    for (std::string_view* cut : {&period.lower, &period.upper}) {
        if (attributes.empty()) {
            return {{}, {}};
        }
        *cut = attributes.substr(1, static_cast<unsigned char>(attributes.front()));
        attributes.remove_prefix(1 + cut->size());
    }
    return period;
}

}  // namespace dag::index
