#include "relay/http/target.hpp"

#include <boost/url/encode.hpp>
#include <boost/url/parse.hpp>
#include <boost/url/rfc/pchars.hpp>
#include <boost/url/rfc/unreserved_chars.hpp>

#include "relay/base/encoding.hpp"
#include "relay/base/failure.hpp"

namespace dag::relay {

namespace urls = boost::urls;

namespace {

std::string decode(urls::pct_string_view encoded, bool is_plus_a_space) {
    urls::encoding_opts options;
    options.space_as_plus = is_plus_a_space;
    std::string text = encoded.decode(options);
    if (!is_utf8(text) || text.find('\0') != text.npos) {
        throw bad_request("the URL is not UTF-8 text at \"" + std::string(encoded) + "\"");
    }
    return text;
}

}  // namespace

std::optional<std::string> Target::first(std::string_view name) const {
    for (const auto& [key, value] : query) {
        if (key == name) {
            return value;
        }
    }
    return std::nullopt;
}

std::vector<std::string> Target::all(std::string_view name) const {
    std::vector<std::string> values;
    for (const auto& [key, value] : query) {
        if (key == name) {
            values.push_back(value);
        }
    }
    return values;
}

Target parse_target(std::string_view text) {
    // curl and browsers send some characters as they were typed, though URLs do not allow them.
    std::string strict;
    for (const auto piece : split(text, '%')) {
        strict += urls::encode(piece, urls::pchars + urls::grammar::lut_chars("/?")) + '%';
    }
    strict.pop_back();
    const auto url =
        text.starts_with('/') ? urls::parse_origin_form(strict) : urls::parse_absolute_uri(strict);
    if (!url) {
        throw bad_request("the URL is malformed; a percent sign is written %25");
    }
    Target target;
    for (const auto segment : url->encoded_segments()) {
        target.segments.push_back(decode(segment, false));
    }
    for (const auto parameter : url->encoded_params()) {
        target.query.emplace_back(decode(parameter.key, true), decode(parameter.value, true));
    }
    return target;
}

std::string percent_encode(std::string_view text) {
    return urls::encode(text, urls::unreserved_chars);
}

std::string percent_encode_path(std::string_view path) {
    return urls::encode(path, urls::unreserved_chars + '/');
}

}  // namespace dag::relay
