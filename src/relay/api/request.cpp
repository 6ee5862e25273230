#include "relay/api/request.hpp"

#include <algorithm>

#include "relay/base/crypto.hpp"
#include "relay/base/encoding.hpp"
#include "relay/base/limits.hpp"
#include "relay/http/multipart.hpp"

namespace dag::relay {

namespace {

std::optional<std::string> value_of(const Request& request, const Parameter& parameter) {
    if (parameter.source == Parameter::Source::relay) {
        return parameter.name == "body" ? request.body : request.file;
    }
    if (parameter.type == "text[]") {
        const auto values = request.target.all(parameter.name);
        if (values.size() > limits::watched) {
            throw too_large("at most " + std::to_string(limits::watched) + " values of " +
                            parameter.name + " are allowed");
        }
        return array_literal(values);
    }
    auto value = parameter.source == Parameter::Source::path ? request.path_value(parameter.name)
                                                             : request.target.first(parameter.name);
    if (value && parameter.type == "uuid" &&
        (value->size() != 36 ||
         value->find_first_not_of("0123456789abcdefABCDEF-") != value->npos)) {
        throw not_found(parameter.name + " \"" + *value + "\" does not exist");
    }
    return value;
}

}  // namespace

Request::Request(Exchange& exchange, const Route& route, Target target, Route::Captures captures)
    : exchange(exchange), route(route), target(std::move(target)), captures(std::move(captures)) {
    const std::string_view credentials = exchange.header("Authorization");
    if (to_lower(credentials.substr(0, 7)) == "bearer ") {
        token_hash = sha256(trim(credentials.substr(7)));
    }
}

std::string Request::path_value(const std::string& name) const {
    const std::string& value =
        std::ranges::find(captures, name, &Route::Captures::value_type::first)->second;
    return value == "-" ? target.first(name).value_or(value) : value;
}

Query Request::query(const Statement& statement) const {
    if (token_hash.empty()) {
        throw Failure(401, "unauthorized", "send a token as Authorization: Bearer TOKEN");
    }
    Query query(statement.sql);
    query.bind(token_hash);
    for (const Parameter& parameter : statement.parameters) {
        query.bind(value_of(*this, parameter));
    }
    return query;
}

Query Request::authorization() const {
    return query(Statement("actor", route.role));
}

Task<> Request::read_json() {
    if (exchange.content_length() > limits::json_bytes) {
        throw json_too_large();
    }
    std::string bytes;
    for (std::size_t wanted = 4096, got = wanted; got == wanted;) {
        wanted = std::clamp<std::size_t>(bytes.size(), 4096, 1 << 20);
        const std::size_t before = bytes.size();
        bytes.resize(before + wanted);
        got = co_await exchange.read(std::span(bytes).subspan(before));
        bytes.resize(before + got);
        if (bytes.size() > limits::json_bytes) {
            throw json_too_large();
        }
    }
    set_json(std::move(bytes), exchange.header("Content-Type"));
}

void Request::set_json(std::string bytes, std::string_view content_type) {
    if (!bytes.empty()) {
        body = decode_json(std::move(bytes), header_parameter(content_type, "charset"));
    }
}

Failure json_too_large() {
    return too_large("JSON must not be longer than " + std::to_string(limits::json_bytes >> 20) +
                     " MB");
}

}  // namespace dag::relay
