// Dirtying nodes, and claiming them to compute.
#include "relay/routes/routes.hpp"

namespace dag::relay::table {

namespace {

std::vector<RouteSpec> claims(const std::string& path, const std::string& graph) {
    const auto report = [&](const char* verb) {
        return "dag.api_report(" + graph + ", '" + verb + "', " + body + ")";
    };
    return {
        {"markDirty", "POST", path + "/mark-dirty/{key}", editor, "Dirty a node and its cone",
         object("dirtied", "dag.mark_dirty(" + graph + ", {key})"), "!dirtied:integer"},
        {"markAllDirty", "POST", path + "/mark-dirty", editor,
         "Dirty several nodes and their cones", "dag.api_mark_dirty(" + graph + ", " + body + ")",
         "!dirtied:integer", "keys:text[]"},
        {"planWork", "GET", path + "/plan", viewer, "The nodes that a worker would run, in order",
         "dag.api_plan(" + graph + ", {?target:text[]}, {?type:text[]})",
         "nodes:{key type}[] blocked:integer"},
        {"claimNodes", "POST", path + "/claim", editor, "Claim nodes to compute",
         "dag.api_claim(actor, " + graph + ", " + body + ")",
         "claims:{key token:uuid type properties_hash:text? metadata:object attempt:integer}[] "
         "?should_wait:boolean ?next_expiry_ms:integer? ?dirty:integer ?validating:integer "
         "?failed:integer",
         "?worker ?max_nodes:integer ?lease_seconds:integer ?targets:text[] ?types:text[] "
         "?max_attempts:integer ?with_counts:boolean ?with_wait:boolean"},
        {"releaseClaim", "POST", path + "/unclaim", editor, "Give a node back, without a result",
         report("unclaim"), "accepted:boolean", "key token:uuid"},
        {"renewClaim", "POST", path + "/renew", editor, "Extend a claim", report("renew"),
         "accepted:boolean", "key token:uuid ?lease_seconds:integer"},
        {"completeClaim", "POST", path + "/complete", editor, "Report a result", report("complete"),
         "accepted:boolean", "key token:uuid ?output_hash ?properties_hash"},
        {"failClaim", "POST", path + "/fail", editor, "Report a failure", report("fail"),
         "accepted:boolean", "key token:uuid message"},
    };
}

}  // namespace

void add_worker_routes(RouteTable& table) {
    add_for_each_graph(table, claims);
}

}  // namespace dag::relay::table
