// Every route.
#include "relay/api/route.hpp"

namespace dag::relay {

namespace {

using Specs = std::vector<RouteSpec>;

const std::string viewer = "viewer";
const std::string editor = "editor";
const std::string item = "/api/items/{part_number}";
const std::string body = "{$body:jsonb}";
const std::string page = "{?after}, {?limit:integer}";

std::string object(const std::string& name, const std::string& value) {
    return "pg_catalog.jsonb_build_object('" + name + "', " + value + ")";
}

std::string list(const std::string& name, const std::string& rows) {
    return object(name, "ARRAY(SELECT listed FROM " + rows + " AS listed)");
}

std::string deleted(const std::string& call) {
    return object("deleted", call + " IS NOT NULL");
}

// The same for an item's graph and for a named one.
Specs graph_routes(const std::string& path, const std::string& graph) {
    const auto cone = [&](const char* is_forward) {
        return "dag.api_cone(" + graph + ", {key}, " + is_forward +
               ", {?max_depth:integer}, {?across:boolean})";
    };
    const auto report = [&](const char* verb) {
        return "dag.api_report(" + graph + ", '" + verb + "', " + body + ")";
    };
    return {
        {"GET", path, viewer, "The graph, or a part of it",
         "dag.api_graph(" + graph + ", {?around}, {?depth:integer}, {?limit:integer})"},
        {"GET", path + "/nodes", viewer, "Nodes whose key or label contains q",
         "dag.api_find_nodes(" + graph + ", {?q}, {?limit:integer})"},
        {"GET", path + "/forward-cone/{key}", viewer, "What depends on a node", cone("true")},
        {"GET", path + "/backward-cone/{key}", viewer, "What a node depends on", cone("false")},
        {"GET", path + "/dirty", viewer, "The nodes that are not clean",
         "dag.dirty_subgraph(" + graph + ")"},
        {"GET", path + "/why-dirty/{key}", viewer, "Why a node is not clean",
         list("causes", "dag.why_dirty(" + graph + ", {key})")},
        {"GET", path + "/order", viewer, "The nodes, dependencies first",
         list("nodes", "dag.topological_order(" + graph + ")")},
        {"GET", path + "/export", viewer, "The graph as a sync payload",
         "dag.export(" + graph + ")"},
        {"GET", path + "/dot", viewer, "The graph for Graphviz", "dag.to_dot(" + graph + ")", "",
         Kind::text},
        {"GET", path + "/mermaid", viewer, "The graph for Mermaid", "dag.to_mermaid(" + graph + ")",
         "", Kind::text},
        {"POST", path + "/mark-dirty/{key}", editor, "Dirty a node and its cone",
         object("dirtied", "dag.mark_dirty(" + graph + ", {key})")},
        {"POST", path + "/claim", editor, "Claim nodes to compute",
         "dag.api_claim(actor, " + graph + ", " + body + ")",
         "?worker ?max_nodes:integer ?lease_seconds:integer"},
        {"POST", path + "/renew", editor, "Extend a claim", report("renew"),
         "key token:uuid ?lease_seconds:integer"},
        {"POST", path + "/complete", editor, "Report a result", report("complete"),
         "key token:uuid ?output_hash ?properties_hash"},
        {"POST", path + "/fail", editor, "Report a failure", report("fail"),
         "key token:uuid message"},
    };
}

Specs structure_routes() {
    const std::string graph = "/api/graphs/{graph}";
    const std::string payload =
        "nodes:object[] ?edges:object[] ?cross_edges:object[] ?base_version:integer";
    return {
        {"PUT", item + "/dag", editor, "Sync a revision's graph",
         "dag.sync_item({part_number}, " + body + ")", payload + " ?revision:integer"},
        {"GET", "/api/graphs", viewer, "List graphs",
         "dag.api_graphs({?q}, {?items:boolean}, " + page + ")"},
        {"PUT", graph, editor, "Sync a named graph", "dag.sync({graph}, " + body + ")", payload},
        {"DELETE", graph, editor, "Drop a named graph", deleted("dag.drop_graph({graph})")},
        {"PUT", graph + "/pipeline", editor, "Define a pipeline",
         "dag.api_define_pipeline({graph}, " + body + ")",
         "stages:object ?run_all:boolean ?input_hashes:object"},
        {"POST", graph + "/input-hash", editor, "Record the hash of a pipeline's external file",
         "dag.api_set_input_hash({graph}, " + body + ")", "path hash"},
        {"POST", "/api/cross-edges", editor, "Add an edge between two graphs",
         "dag.api_add_cross_edge(" + body + ")",
         "?source_graph ?source_item source ?target_graph ?target_item target ?type "
         "?relationship_id:uuid ?metadata:object"},
    };
}

Specs item_routes() {
    const std::string revision = item + "/revisions/{revision}";
    const std::string one_revision = "{part_number}, {revision:integer}";
    return {
        {"GET", "/api/items", viewer, "List items", "dag.api_items({?q}, " + page + ")"},
        {"POST", "/api/items", editor, "Create an item", "dag.api_create_item(" + body + ")",
         "part_number ?category ?projects:text[] ?id:uuid", Kind::json, 201},
        {"GET", item, viewer, "One item", "dag.api_item({part_number})"},
        {"PUT", item, editor, "Change an item", "dag.api_update_item({part_number}, " + body + ")",
         "?part_number ?category ?projects:text[]"},
        {"DELETE", item, "admin", "Delete an item", deleted("dag.delete_item({part_number})")},
        {"GET", item + "/revisions", viewer, "List revisions",
         "dag.api_revisions({part_number}, NULL)", "", Kind::files},
        {"POST", item + "/revisions", editor, "Commit a revision",
         "dag.api_commit_revision(actor, {part_number}, " + body + ", {$file:jsonb})",
         "?file_hash ?file_size:integer ?file_name ?status", Kind::upload, 201},
        {"PUT", revision + "/status", editor, "Set a revision's status",
         "dag.api_set_revision_status(" + one_revision + ", " + body + ")", "status", Kind::files},
        {"GET", revision + "/file", viewer, "Download a revision",
         "dag.api_revisions(" + one_revision + ")", "", Kind::download},
        {"PUT", revision + "/file", editor, "Supply a revision's file",
         "dag.api_put_revision_file(actor, " + one_revision + ", {$file:jsonb})", "",
         Kind::put_file},
        {"GET", item + "/bom", viewer, "An item's lines", list("lines", "dag.bom({part_number})")},
        {"GET", item + "/bom/expanded", viewer, "All that is in an assembly",
         list("lines", "dag.expanded_bom({part_number})")},
        {"GET", item + "/where-used", viewer, "The assemblies that contain an item",
         list("lines", "dag.where_used({part_number})")},
        {"POST", item + "/bom", editor, "Add or change a line",
         "dag.api_add_bom_line({part_number}, " + body + ")", "child ?quantity:number ?type"},
        {"DELETE", item + "/bom/{child}", editor, "Remove lines",
         object("deleted", "dag.remove_bom_line({part_number}, {child}, {?type})")},
    };
}

Specs editing_routes() {
    const std::string session = item + "/edit-session/{session_id}";
    const std::string one_session = "(actor, {part_number}, {session_id:uuid}";
    const std::string checkpoint = item + "/checkpoints/{checkpoint_id}";
    const std::string one_checkpoint = "(actor, {part_number}, {checkpoint_id:uuid}";
    const std::string new_key = "dag.api_checkpoint_key(actor, {part_number})";
    return {
        {"POST", item + "/edit-session", editor, "Acquire an edit session",
         "dag.acquire_session(actor, {part_number}, " + body + ")",
         "workstation_id:uuid context_level ?object_id ?dependency_cone:text[]"},
        {"GET", item + "/edit-sessions", viewer, "List live sessions",
         "dag.list_sessions(actor, {part_number})"},
        {"DELETE", session, editor, "Release one's own session",
         "dag.release_session" + one_session + ")"},
        {"POST", session + "/request-handoff", editor, "Ask for a session",
         "dag.request_handoff" + one_session + ", " + body + ")", "?message"},
        {"POST", session + "/answer-handoff", editor, "Answer a handoff request",
         "dag.answer_handoff" + one_session + ", " + body + ")", "answer ?message"},
        {"DELETE", session + "/force-release", "admin", "Release anyone's session",
         "dag.force_release_session" + one_session + ", " + object("reason", "{?reason}") + " || " +
             body + ")",
         "?reason"},
        {"POST", item + "/checkpoint", editor, "Push a checkpoint",
         "dag.api_push_checkpoint(actor, {part_number}, " + body + ", {$file:jsonb})",
         "?context ?file_hash ?file_size:integer ?file_name ?session_id:uuid ?dag:object "
         "?idempotency_key",
         Kind::upload, 200, new_key},
        {"GET", item + "/checkpoint/latest", viewer, "The newest published checkpoint",
         "dag.latest_checkpoint(actor, {part_number})", "", Kind::files},
        {"GET", item + "/checkpoints", viewer, "List checkpoints",
         "dag.list_checkpoints(actor, {part_number})", "", Kind::files},
        {"DELETE", checkpoint, editor, "Delete one's own checkpoint",
         "dag.delete_checkpoint" + one_checkpoint + ")"},
        {"GET", checkpoint + "/file", viewer, "Download a checkpoint",
         "dag.get_checkpoint" + one_checkpoint + ")", "", Kind::download},
        {"PUT", checkpoint + "/file", editor, "Supply a checkpoint's file",
         "dag.api_put_checkpoint_file" + one_checkpoint + ", {$file:jsonb})", "", Kind::put_file,
         200, new_key},
    };
}

Specs subscription_routes() {
    const std::string policy = "?revision_policy ?pinned_revision:integer ?paused:boolean";
    const std::string state = "workstation_id:uuid items:object[]";
    return {
        {"POST", "/api/workstations", viewer, "Register a workstation",
         "dag.register_workstation(actor, " + body + ")", "name fingerprint"},
        {"GET", "/api/workstations", viewer, "List one's workstations",
         "dag.list_workstations(actor)"},
        {"DELETE", "/api/workstations/{id}", viewer, "Delete a workstation",
         "dag.delete_workstation(actor, {id:uuid})"},
        {"POST", "/api/workstations/{id}/heartbeat", viewer, "Keep sessions alive without a stream",
         "dag.heartbeat(actor, {id:uuid})"},
        {"GET", "/api/subscriptions", viewer, "List one's subscriptions",
         "dag.list_subscriptions(actor, {?workstation_id:uuid})"},
        {"POST", "/api/subscriptions", viewer, "Subscribe",
         "dag.create_subscription(actor, " + body + ")",
         "workstation_id:uuid type target " + policy, Kind::json, 201},
        {"GET", "/api/subscriptions/resolve", viewer, "The files that a workstation should have",
         "dag.resolve_subscriptions(actor, {?workstation_id:uuid})", "", Kind::files},
        {"PUT", "/api/subscriptions/{id}", viewer, "Change or pause a subscription",
         "dag.update_subscription(actor, {id:uuid}, " + body + ")", policy},
        {"DELETE", "/api/subscriptions/{id}", viewer, "Unsubscribe",
         "dag.delete_subscription(actor, {id:uuid})"},
        {"GET", "/api/subscriptions/{id}/items", viewer, "The files that a subscription selects",
         "dag.resolve_subscription(actor, {id:uuid})", "", Kind::files},
        {"POST", "/api/sync/report", viewer, "Report the local files",
         "dag.report_sync(actor, " + body + ")", state},
        {"GET", "/api/sync/diff", viewer, "What to fetch or drop",
         "dag.diff_sync(actor, {?workstation_id:uuid}, {?after})", "", Kind::files},
        {"POST", "/api/sync/ack", viewer, "Acknowledge fetched or dropped files",
         "dag.ack_sync(actor, " + body + ")", state},
    };
}

Specs service_routes() {
    return {
        {"GET", "/api/me", viewer, "The token's user",
         "(SELECT pg_catalog.to_jsonb(users) FROM dag.users WHERE name = actor)"},
        {"GET", "/api/events", viewer, "Live events",
         "dag.api_watch(actor, {?workstation_id:uuid}, {?item:text[]}, {?graph:text[]})", "",
         Kind::events},
        {"GET", "/api/files/{file_key}", viewer, "Download a file; a download_url needs no token",
         "dag.api_file({file_key})", "", Kind::download},
        {"GET", "/api/openapi.json", "", "This document", "", "", Kind::openapi},
        {"GET", "/healthz", "", "Whether the database answers", "", "", Kind::health},
        {"GET", "/metrics", "", "Counters for Prometheus", "", "", Kind::metrics},
    };
}

std::vector<Route> make_routes() {
    std::vector<Route> all;
    for (const Specs& specs :
         {graph_routes(item + "/dag", "dag.item_graph({part_number}, {?revision:integer})"),
          graph_routes("/api/graphs/{graph}", "{graph}")}) {
        for (const RouteSpec& spec : specs) {
            all.emplace_back(spec).may_use_standby = spec.method == "GET";
        }
    }
    for (const Specs& specs : {structure_routes(), item_routes(), editing_routes(),
                               subscription_routes(), service_routes()}) {
        for (const RouteSpec& spec : specs) {
            all.emplace_back(spec);
        }
    }
    return all;
}

}  // namespace

const std::vector<Route>& routes() {
    static const std::vector<Route> all = make_routes();
    return all;
}

}  // namespace dag::relay
