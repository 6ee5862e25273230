// The route table, one file an area. relay/api/route.hpp explains the columns.
#pragma once

#include "relay/api/route.hpp"

namespace dag::relay::table {

inline const std::string viewer = "viewer";
inline const std::string editor = "editor";
inline const std::string admin = "admin";
inline const std::string item = "/api/items/{part_number}";
inline const std::string named_graph = "/api/graphs/{graph}";
inline const std::string body = "{$body:jsonb}";
// The same, with the header Idempotency-Key as a member.
inline const std::string keyed_body =
    "(pg_catalog.jsonb_build_object('idempotency_key', {$idempotency_key}) || " + body + ")";
inline const std::string page = "{?after}, {?limit:integer}";

// SQL for {NAME: value}, {NAME: [rows]}, and {"deleted": true} after a call without a result.
std::string object(const std::string& name, const std::string& value);
std::string list(const std::string& name, const std::string& rows);
std::string deleted(const std::string& call);

// Adds routes twice, for an item's graph and for a named one. `make` gets the graph's path and SQL
// for its name. A standby may answer those that are a GET.
void add_for_each_graph(RouteTable& table,
                        std::vector<RouteSpec> (*make)(const std::string& path,
                                                       const std::string& graph));

void add_editing_routes(RouteTable& table);
void add_graph_routes(RouteTable& table);
void add_item_routes(RouteTable& table);
void add_pipeline_routes(RouteTable& table);
void add_question_routes(RouteTable& table);
void add_service_routes(RouteTable& table);
void add_subscription_routes(RouteTable& table);
void add_user_routes(RouteTable& table);
void add_viewer_routes(RouteTable& table);
void add_worker_routes(RouteTable& table);

}  // namespace dag::relay::table
