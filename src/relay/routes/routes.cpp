#include "relay/routes/routes.hpp"

#include <set>

namespace dag::relay {

namespace table {

std::string object(const std::string& name, const std::string& value) {
    return "pg_catalog.jsonb_build_object('" + name + "', " + value + ")";
}

std::string list(const std::string& name, const std::string& rows) {
    return object(name, "ARRAY(SELECT listed FROM " + rows + " AS listed)");
}

std::string deleted(const std::string& call) {
    return object("deleted", call + " IS NOT NULL");
}

void add_for_each_graph(RouteTable& table,
                        std::vector<RouteSpec> (*make)(const std::string&, const std::string&)) {
    const auto add = [&](std::vector<RouteSpec> specs, const char* id_suffix) {
        for (RouteSpec& spec : specs) {
            spec.id += id_suffix;
            table.routes.emplace_back(spec).may_use_standby = spec.method == "GET";
        }
    };
    add(make(item + "/dag", "dag.item_graph({part_number}, {?revision:integer})"), "OfItem");
    add(make(named_graph, "{graph}"), "");
}

}  // namespace table

namespace {

// The clients of version 0.1.0 may send these routes any member. And a claim may be given back as
// it was received.
void keep_old_routes_lenient(RouteTable& table) {
    const std::set<std::string> ids = {
        "acknowledgeSync",   "acquireSession",      "addBomLine",     "addCrossEdge",
        "answerHandoff",     "claimNodes",          "commitRevision", "completeClaim",
        "createItem",        "definePipeline",      "failClaim",      "forceRelease",
        "pushCheckpoint",    "registerWorkstation", "releaseClaim",   "renewClaim",
        "reportSync",        "requestHandoff",      "setInputHash",   "setRevisionStatus",
        "subscribe",         "syncGraph",           "syncItem",       "updateItem",
        "updateSubscription"};
    for (Route& route : table.routes) {
        route.ignores_unknown_members = ids.contains(route.id.substr(0, route.id.find("OfItem")));
    }
}

}  // namespace

const RouteTable& route_table() {
    static const RouteTable whole = [] {
        RouteTable built;
        table::add_editing_routes(built);
        table::add_graph_routes(built);
        table::add_item_routes(built);
        table::add_pipeline_routes(built);
        table::add_question_routes(built);
        table::add_service_routes(built);
        table::add_subscription_routes(built);
        table::add_user_routes(built);
        table::add_viewer_routes(built);
        table::add_worker_routes(built);
        keep_old_routes_lenient(built);
        return built;
    }();
    return whole;
}

}  // namespace dag::relay
