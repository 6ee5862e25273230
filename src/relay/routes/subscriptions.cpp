// Workstations, their subscriptions, and the files that they should have.
#include "relay/routes/routes.hpp"

namespace dag::relay::table {

void add_subscription_routes(RouteTable& table) {
    table.shapes["Workstation"] = "id:uuid name fingerprint last_seen:time? created_at:time";
    table.shapes["Subscription"] =
        "id:uuid user_id:uuid workstation_id:uuid type target revision_policy "
        "pinned_revision:integer? paused:boolean created_at:time last_sync_at:time?";
    table.shapes["WantedFile"] =
        "item_id:uuid part_number subscription_id:uuid revision_policy revision:integer "
        "is_checkpoint:boolean checkpoint_id:uuid? checkpoint_context:text? checkpoint_user:text? "
        "...File";

    const std::string policy = "?revision_policy ?pinned_revision:integer ?paused:boolean";
    const std::string state =
        "workstation_id:uuid items:{part_number ?file_hash ?revision:integer "
        "?is_checkpoint:boolean ?removed:boolean}[]";
    table.add({
        {"registerWorkstation", "POST", "/api/workstations", viewer, "Register a workstation",
         "dag.register_workstation(actor, " + body + ")", "Workstation", "name fingerprint"},
        {"listWorkstations", "GET", "/api/workstations", viewer, "List one's workstations",
         "dag.list_workstations(actor)", "workstations:Workstation[]"},
        {"deleteWorkstation", "DELETE", "/api/workstations/{id}", viewer, "Delete a workstation",
         "dag.delete_workstation(actor, {id:uuid})", "id:uuid deleted:boolean"},
        {"heartbeat", "POST", "/api/workstations/{id}/heartbeat", viewer,
         "Keep sessions alive without a stream", "dag.heartbeat(actor, {id:uuid})",
         "timeout_seconds:number sessions:uuid[]"},
        {"listSubscriptions", "GET", "/api/subscriptions", viewer, "List one's subscriptions",
         "dag.list_subscriptions(actor, {?workstation_id:uuid})", "!subscriptions:Subscription[]"},
        {"subscribe", "POST", "/api/subscriptions", viewer, "Subscribe",
         "dag.create_subscription(actor, " + body + ")", "Subscription",
         "workstation_id:uuid type target " + policy, Kind::json, 201},
        {"resolveSubscriptions", "GET", "/api/subscriptions/resolve", viewer,
         "The files that a workstation should have",
         "dag.resolve_subscriptions(actor, {!workstation_id:uuid})", "!items:WantedFile[]", "",
         Kind::files},
        {"updateSubscription", "PUT", "/api/subscriptions/{id}", viewer,
         "Change or pause a subscription",
         "dag.update_subscription(actor, {id:uuid}, " + body + ")", "Subscription", policy},
        {"unsubscribe", "DELETE", "/api/subscriptions/{id}", viewer, "Unsubscribe",
         "dag.delete_subscription(actor, {id:uuid})", "id:uuid deleted:boolean"},
        {"resolveSubscription", "GET", "/api/subscriptions/{id}/items", viewer,
         "The files that a subscription selects", "dag.resolve_subscription(actor, {id:uuid})",
         "!items:WantedFile[]", "", Kind::files},
        {"reportSync", "POST", "/api/sync/report", viewer, "Report the local files",
         "dag.report_sync(actor, " + body + ")", "reported:integer", state},
        {"diffSync", "GET", "/api/sync/diff", viewer, "What to fetch or drop",
         "dag.diff_sync(actor, {!workstation_id:uuid}, {?after})",
         "!items:{?...WantedFile part_number change}[] !has_more:boolean !next:text?", "",
         Kind::files},
        {"acknowledgeSync", "POST", "/api/sync/ack", viewer, "Acknowledge fetched or dropped files",
         "dag.ack_sync(actor, " + body + ")", "acknowledged:integer", state},
    });
}

}  // namespace dag::relay::table
