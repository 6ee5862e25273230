// A request that has found its route, and the query that answers it.
#pragma once

#include "relay/api/route.hpp"
#include "relay/base/failure.hpp"
#include "relay/db/connection.hpp"
#include "relay/http/exchange.hpp"
#include "relay/http/target.hpp"

namespace dag::relay {

struct Request {
    Request(Exchange& exchange, const Route& route, Target target, Route::Captures captures);

    // From the path. A client whose URL library would resolve "." or ".." sends "-" there, and the
    // value in the query under the parameter's name.
    std::string path_value(const std::string& name) const;
    // Throws a 401 if the request has no token.
    Query query(const Statement& statement) const;
    // Only checks the token and the role.
    Query authorization() const;
    Task<> read_json();
    void set_json(std::string bytes, std::string_view content_type);

    Exchange& exchange;
    const Route& route;
    const Target target;
    const Route::Captures captures;
    std::string token_hash;
    std::string body = "{}";
    // What was uploaded, as JSON.
    std::optional<std::string> file;
};

Failure json_too_large();

}  // namespace dag::relay
