#include "relay/http/multipart.hpp"

#include <algorithm>

#include "relay/base/encoding.hpp"
#include "relay/base/failure.hpp"
#include "relay/base/limits.hpp"

namespace dag::relay {

namespace {

constexpr std::size_t longest_boundary = 70;

// Where `ending` is in the input, or npos if it may yet come within the limit for headers.
std::size_t find_in_headers(std::string_view input, std::string_view ending) {
    const auto place = input.substr(0, limits::part_header_bytes).find(ending);
    if (place == input.npos && input.size() >= limits::part_header_bytes) {
        throw too_large("the headers of a part are longer than " +
                        std::to_string(limits::part_header_bytes) + " bytes");
    }
    return place;
}

}  // namespace

std::string header_parameter(std::string_view header, std::string_view name) {
    for (auto at = header.find(';'); at < header.size();) {
        const auto equals = header.find_first_of("=;", at + 1);
        if (equals == header.npos || header[equals] == ';') {
            at = equals;
            continue;
        }
        const auto key = trim(header.substr(at + 1, equals - at - 1));
        std::string value;
        bool is_quoted = false;
        for (at = equals + 1; at < header.size() && (is_quoted || header[at] != ';'); ++at) {
            if (header[at] == '"') {
                is_quoted = !is_quoted;
            } else if (is_quoted && header.substr(at, 2) == "\\\"") {
                value += header[++at];
            } else if (is_quoted || header[at] != ' ') {
                value += header[at];
            }
        }
        if (to_lower(key) == name) {
            return value;
        }
    }
    return "";
}

MultipartParser::MultipartParser(std::string_view boundary, Sink& sink)
    : sink_(sink), delimiter_("\r\n--" + std::string(boundary)) {
    if (boundary.empty() || boundary.size() > longest_boundary) {
        throw bad_request("Content-Type needs a boundary of 1 to 70 characters");
    }
}

void MultipartParser::feed(std::string_view bytes) {
    pending_ += bytes;
    std::string_view input = pending_;
    for (bool has_advanced = true; has_advanced;) {
        switch (state_) {
            case State::preamble:
            case State::content:
                has_advanced = read_content(input);
                break;
            case State::after_delimiter:
                has_advanced = read_delimiter_end(input);
                break;
            case State::headers:
                has_advanced = read_headers(input);
                break;
            case State::epilogue:
                input = {};
                has_advanced = false;
        }
    }
    pending_.erase(0, pending_.size() - input.size());
}

void MultipartParser::finish() const {
    if (state_ != State::epilogue) {
        throw bad_request("the multipart body ends before its closing boundary");
    }
}

bool MultipartParser::read_content(std::string_view& input) {
    const auto end = input.find(delimiter_);
    // The last bytes may be the start of a delimiter.
    const auto certain =
        end != input.npos ? end : input.size() - std::min(input.size(), delimiter_.size() - 1);
    if (state_ == State::content) {
        sink_.add(input.substr(0, certain));
    }
    input.remove_prefix(certain);
    if (end == input.npos) {
        return false;
    }
    input.remove_prefix(delimiter_.size());
    state_ = State::after_delimiter;
    return true;
}

bool MultipartParser::read_delimiter_end(std::string_view& input) {
    if (input.starts_with("--")) {
        state_ = State::epilogue;
        return true;
    }
    const auto end = find_in_headers(input, "\r\n");
    if (end == input.npos) {
        return false;
    }
    if (!trim(input.substr(0, end)).empty()) {
        throw bad_request("the boundary occurs inside part " + std::to_string(parts_));
    }
    input.remove_prefix(end);
    state_ = State::headers;
    return true;
}

bool MultipartParser::read_headers(std::string_view& input) {
    const auto end = find_in_headers(input, "\r\n\r\n");
    if (end == input.npos) {
        return false;
    }
    if (++parts_ > limits::parts) {
        throw too_large("the body has more than " + std::to_string(limits::parts) + " parts");
    }
    std::string_view disposition;
    for (const auto line : split(input.substr(0, end), '\r')) {
        if (to_lower(line).starts_with("\ncontent-disposition:")) {
            disposition = line;
        }
    }
    const std::string name = header_parameter(disposition, "name");
    if (name.empty()) {
        throw bad_request("part " + std::to_string(parts_) + " has no Content-Disposition name");
    }
    sink_.begin_part(name, header_parameter(disposition, "filename"));
    input.remove_prefix(end + 4);
    state_ = State::content;
    return true;
}

}  // namespace dag::relay
