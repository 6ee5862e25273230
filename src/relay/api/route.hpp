// The route table. Dispatch, the SQL statements and the OpenAPI document all come from it.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace dag::relay {

// How a route moves its bytes.
enum class Kind {
    json,      // the SQL gives the JSON
    files,     // the same, and each stored file in it gets a download_url
    text,      // the SQL gives plain text
    upload,    // the body is JSON, or multipart with JSON and a file
    put_file,  // the body is a file
    download,  // the SQL describes a stored file, which is the response
    events,
    ticket,  // for the events of a browser
    health,
    metrics,
    openapi,
};

struct Parameter {
    enum class Source { path, query, relay };

    std::string name;
    // The SQL type.
    std::string type;
    Source source;
    bool is_required;
};

// A SQL expression in which `actor` is the user's name, and parameters are written {NAME:TYPE}
// if they come from the path, {?NAME:TYPE} from the query ({!NAME:TYPE} if it is required there)
// and {$NAME:TYPE} from the relay. The type is text if left out. A query parameter that is an array
// may repeat. It is the same for a user who is limited to projects: see access/projects.sql.
struct Statement {
    Statement() = default;
    Statement(const std::string& expression, const std::string& role);

    // $1 is the credential, and the parameters follow. It gives the value, actor and is_limited.
    std::string sql;
    std::vector<Parameter> parameters;
};

struct RouteSpec {
    // The operationId in OpenAPI.
    std::string id;
    std::string method;
    // A last {key} or {file_key} takes the rest of the path, slashes too.
    std::string path;
    // Empty if no token is needed.
    std::string role;
    std::string summary;
    std::string expression = {};
    // The shapes of the JSON reply and of the JSON body; see shape.hpp.
    std::string reply = {};
    std::string body = {};
    Kind kind = Kind::json;
    int status = 200;
    // For an upload: the expression that reserves the file's key; see uploads.sql.
    std::string plan_expression = {};
};

struct Route : RouteSpec {
    explicit Route(RouteSpec spec);

    // The values of the path's parameters by name, if the path is this route's.
    using Captures = std::vector<std::pair<std::string, std::string>>;
    std::optional<Captures> match(const std::vector<std::string>& path) const;

    std::vector<std::string> segments;
    Statement statement;
    Statement plan_statement;
    bool may_use_standby = false;
    // Otherwise it refuses a member that its body's shape lacks.
    bool ignores_unknown_members = false;
};

struct RouteTable {
    void add(const std::vector<RouteSpec>& specs);

    std::vector<Route> routes;
    // The shapes that have a name.
    std::map<std::string, std::string> shapes;
};

const RouteTable& route_table();

std::string openapi_document();

}  // namespace dag::relay
