#include "relay/api/request.hpp"

#include <algorithm>
#include <array>
#include <boost/json/parse.hpp>

#include "core/text/text.hpp"
#include "core/text/uuid.hpp"
#include "relay/api/shape.hpp"
#include "relay/base/encoding.hpp"
#include "relay/base/limits.hpp"
#include "relay/http/multipart.hpp"

namespace dag::relay {

namespace {

// The database's own refusal would not name the parameter.
void check_type(const Parameter& parameter, const std::string& value) {
    const std::string quoted = '"' + value + '"';
    if (parameter.type == "uuid" && !parse_uuid(value)) {
        throw not_found(parameter.name + ' ' + quoted + " does not exist");
    }
    if (parameter.type == "integer" && parse_natural(value).value_or(INT64_MAX) > INT32_MAX) {
        throw bad_request(parameter.name + " must be a whole number from 0 to " +
                          std::to_string(INT32_MAX) + ", not " + quoted);
    }
    constexpr std::array booleans = {"true", "false", "1", "0"};
    if (parameter.type == "boolean" &&
        std::ranges::find(booleans, to_lower(value)) == booleans.end()) {
        throw bad_request(parameter.name + " must be true or false, not " + quoted);
    }
}

// The header may have it in quotes.
std::optional<std::string> idempotency_key(const Exchange& exchange) {
    std::string key = without_invalid_utf8(exchange.header("Idempotency-Key"));
    std::erase(key, '"');
    return key.empty() ? std::nullopt : std::optional(key);
}

std::optional<std::string> value_of(const Request& request, const Parameter& parameter) {
    if (parameter.source == Parameter::Source::relay) {
        if (parameter.name == "idempotency_key") {
            return idempotency_key(request.exchange);
        }
        return parameter.name == "body"         ? request.body
               : parameter.name == "credential" ? request.credential
                                                : request.file;
    }
    if (parameter.type == "text[]") {
        const auto values = request.target.all(parameter.name);
        if (values.size() > limits::watched) {
            throw too_large("at most " + std::to_string(limits::watched) + " values of " +
                            parameter.name + " are allowed");
        }
        if (values.empty() && parameter.is_required) {
            throw bad_request("the query parameter " + parameter.name + " is missing");
        }
        return array_literal(values);
    }
    auto value = parameter.source == Parameter::Source::path ? request.path_value(parameter.name)
                                                             : request.target.first(parameter.name);
    if (value) {
        check_type(parameter, *value);
    } else if (parameter.is_required) {
        throw bad_request("the query parameter " + parameter.name + " is missing");
    }
    return value;
}

// Such as "base" or "baseRevision". Ignoring it would switch the check for lost edits off.
bool is_misspelt_base(std::string_view member) {
    std::string name = to_lower(member);
    std::erase_if(name, [](char c) { return c == '_' || c == '-'; });
    return name.starts_with("base") && (std::string_view("baserevision").starts_with(name) ||
                                        std::string_view("basecheckpoint").starts_with(name));
}

// The database reports whatever else is wrong with the body.
void check_members(const Route& route, const std::string& body) {
    if (route.ignores_unknown_members && route.kind != Kind::upload) {
        return;
    }
    boost::system::error_code error;
    boost::json::parse_options options;
    options.max_depth = 128;
    const boost::json::value given = boost::json::parse(body, error, {}, options);
    if (!given.is_object()) {
        return;
    }
    const boost::json::object schema = schema_of_type('{' + route.body + '}');
    const boost::json::object& known = schema.at("properties").as_object();
    for (const auto& [name, value] : given.get_object()) {
        if (!known.contains(name) && (!route.ignores_unknown_members || is_misspelt_base(name))) {
            std::string names;
            for (const auto& member : known) {
                names += (names.empty() ? "" : ", ") + std::string(member.key());
            }
            throw bad_request("unknown member \"" + abbreviate(name, 100) +
                              "\"; this route takes " + names);
        }
    }
}

}  // namespace

Request::Request(Exchange& exchange, const Route& route, Target target, Route::Captures captures)
    : exchange(exchange), route(route), target(std::move(target)), captures(std::move(captures)) {}

std::string Request::path_value(const std::string& name) const {
    const std::string& value =
        std::ranges::find(captures, name, &Route::Captures::value_type::first)->second;
    return value == "-" ? target.first(name).value_or(value) : value;
}

std::string Request::last_event_id() const {
    const std::string_view given = exchange.header("Last-Event-ID");
    return given.empty() ? target.first("last_event_id").value_or("") : std::string(given);
}

Query Request::query(const Statement& statement) const {
    if (credential.empty()) {
        throw Failure(401, "unauthorized", "send a token as Authorization: Bearer TOKEN");
    }
    Query query(statement.sql);
    query.bind(credential);
    for (const Parameter& parameter : statement.parameters) {
        query.bind(value_of(*this, parameter));
    }
    return query;
}

Rows Request::admitted(Rows rows) {
    actor = rows.text(0, 1);
    is_limited = rows.text(0, 2) == "t";
    return rows;
}

Task<Rows> Request::run(Pool& pool, const Statement& statement) {
    const Query bound = query(statement);
    Rows rows = co_await pool.run(bound);
    co_return admitted(std::move(rows));
}

Task<> Request::authorize(Pool& pool) {
    const Statement statement("NULL", route.role.empty() ? "viewer" : route.role);
    co_await run(pool, statement);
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
        check_members(route, body);
    }
}

Failure json_too_large() {
    return too_large("JSON must not be longer than " + std::to_string(limits::json_bytes >> 20) +
                     " MB");
}

}  // namespace dag::relay
