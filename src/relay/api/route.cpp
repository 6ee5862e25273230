#include "relay/api/route.hpp"

#include <algorithm>

#include "relay/base/encoding.hpp"

namespace dag::relay {

namespace {

Parameter parse_parameter(std::string_view text) {
    using Source = Parameter::Source;
    const Source source = text.starts_with('?') || text.starts_with('!') ? Source::query
                          : text.starts_with('$')                        ? Source::relay
                                                                         : Source::path;
    const auto pieces = split(text.substr(source != Source::path), ':');
    return {std::string(pieces[0]), std::string(pieces.size() > 1 ? pieces[1] : "text"), source,
            source == Source::path || text.starts_with('!')};
}

}  // namespace

Statement::Statement(const std::string& expression, const std::string& role) {
    const auto pieces = split(expression, '{');
    sql = "SELECT " + std::string(pieces[0]);
    for (std::size_t i = 1; i < pieces.size(); ++i) {
        const auto end = pieces[i].find('}');
        parameters.push_back(parse_parameter(pieces[i].substr(0, end)));
        const Parameter& parameter = parameters.back();
        // A parameter that is used twice is sent once.
        const auto first = std::ranges::find_if(parameters, [&](const Parameter& other) {
            return other.name == parameter.name && other.source == parameter.source;
        });
        const std::string placeholder =
            "$" + std::to_string(first - parameters.begin() + 2) + "::" + parameter.type;
        sql += placeholder + std::string(pieces[i].substr(end + 1));
        if (&*first != &parameter) {
            parameters.pop_back();
        }
    }
    // The scan comes before the select list, so nothing runs for a caller who is refused, or before
    // the caller's limit is set.
    sql += ", actor, is_limited FROM dag.api_admit($1, '" + role + "', NULL, NULL)";
}

Route::Route(RouteSpec spec)
    : RouteSpec(std::move(spec)),
      statement(expression, role),
      plan_statement(plan_expression, role) {
    for (const auto segment : split(std::string_view(path).substr(1), '/')) {
        segments.emplace_back(segment);
    }
}

void RouteTable::add(const std::vector<RouteSpec>& specs) {
    for (const RouteSpec& spec : specs) {
        routes.emplace_back(spec);
    }
}

std::optional<Route::Captures> Route::match(const std::vector<std::string>& path) const {
    const bool takes_rest = segments.back().ends_with("key}");
    if (path.size() < segments.size() || (path.size() > segments.size() && !takes_rest)) {
        return std::nullopt;
    }
    for (std::size_t i = 0; i < segments.size(); ++i) {
        if (!segments[i].starts_with('{') && segments[i] != path[i]) {
            return std::nullopt;
        }
    }
    Captures captures;
    for (std::size_t i = 0; i < path.size(); ++i) {
        if (i >= segments.size()) {
            captures.back().second += "/" + path[i];
        } else if (segments[i].starts_with('{')) {
            captures.emplace_back(segments[i].substr(1, segments[i].size() - 2), path[i]);
        }
    }
    return captures;
}

}  // namespace dag::relay
