// The route table as an OpenAPI 3 document.
#include <boost/json/serialize.hpp>
#include <boost/json/value.hpp>

#include "relay/api/route.hpp"
#include "relay/base/encoding.hpp"

namespace dag::relay {

namespace {

using boost::json::array;
using boost::json::object;

object schema(std::string_view type) {
    if (type == "uuid" || type == "binary") {
        return {{"type", "string"}, {"format", type}};
    }
    if (type == "text[]" || type == "object[]") {
        return {{"type", "array"}, {"items", schema(type.substr(0, type.size() - 2))}};
    }
    return {{"type", type == "text" ? "string" : type}};
}

object members_schema(std::string_view members) {
    object properties;
    array required;
    for (const auto member : split(members, ' ')) {
        const bool is_optional = member.starts_with('?');
        const auto pieces = split(member.substr(is_optional), ':');
        properties[pieces[0]] = schema(pieces.size() > 1 ? pieces[1] : "text");
        if (!is_optional) {
            required.emplace_back(pieces[0]);
        }
    }
    object result = {{"type", "object"}, {"properties", properties}};
    if (!required.empty()) {
        result["required"] = required;
    }
    return result;
}

object content(std::string_view type, const object& schema) {
    return {{type, object{{"schema", schema}}}};
}

object request_content(const Route& route) {
    if (route.kind == Kind::put_file) {
        return content("application/octet-stream", schema("binary"));
    }
    if (route.body.empty()) {
        return {};
    }
    object types = content("application/json", members_schema(route.body));
    if (route.kind == Kind::upload) {
        object parts = members_schema("?metadata file:binary");
        parts["properties"].as_object()["metadata"] = members_schema(route.body);
        types["multipart/form-data"] = object{{"schema", parts}};
    }
    return types;
}

object response_content(const Route& route) {
    switch (route.kind) {
        case Kind::text:
        case Kind::metrics:
            return content("text/plain", schema("text"));
        case Kind::events:
            return content("text/event-stream", schema("text"));
        case Kind::download:
            return content("application/octet-stream", schema("binary"));
        default:
            return content("application/json", schema("object"));
    }
}

object operation(const Route& route) {
    array parameters;
    for (const auto& parameter : route.statement.parameters) {
        const bool is_in_path = parameter.source == Parameter::Source::path;
        if (parameter.source != Parameter::Source::relay) {
            parameters.push_back(object{{"name", parameter.name},
                                        {"in", is_in_path ? "path" : "query"},
                                        {"required", is_in_path},
                                        {"schema", schema(parameter.type)}});
        }
    }
    object responses;
    responses[std::to_string(route.status)] =
        object{{"description", "Success"}, {"content", response_content(route)}};
    responses["default"] = object{{"$ref", "#/components/responses/Error"}};

    object result = {
        {"summary", route.summary}, {"parameters", parameters}, {"responses", responses}};
    if (route.role.empty()) {
        result["security"] = array();
    } else {
        result["x-role"] = route.role;
    }
    if (const object body = request_content(route); !body.empty()) {
        result["requestBody"] = object{{"content", body}};
    }
    return result;
}

}  // namespace

std::string openapi_document() {
    object paths;
    for (const auto& route : routes()) {
        auto& methods = paths.emplace(route.path, object()).first->value().as_object();
        methods[to_lower(route.method)] = operation(route);
    }
    const object error = {
        {"description", "An error"},
        {"content", content("application/json", members_schema("error message ?detail ?hint"))}};
    const object token = {{"type", "http"}, {"scheme", "bearer"}};
    array security;
    security.push_back(object{{"token", array()}});
    return boost::json::serialize(
        object{{"openapi", "3.0.3"},
               {"info", object{{"title", "pg_dag_relay"}, {"version", PG_DAG_VERSION}}},
               {"security", security},
               {"paths", paths},
               {"components", object{{"securitySchemes", object{{"token", token}}},
                                     {"responses", object{{"Error", error}}}}}});
}

}  // namespace dag::relay
