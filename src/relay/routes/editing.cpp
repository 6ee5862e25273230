// Edit sessions and checkpoints.
#include "relay/routes/routes.hpp"

namespace dag::relay::table {

namespace {

void add_session_routes(RouteTable& table) {
    table.shapes["Session"] =
        "session_id:uuid part_number user workstation context_level object_id:text? "
        "acquired_at:time";
    table.shapes["Conflict"] =
        "session_id:uuid part_number user context_level object_id:text? !shared_nodes:text[] "
        "!shared_count:integer message";
    table.shapes["Handoff"] = "requester holder ?answer message:text?";

    const std::string session = item + "/edit-session/{session_id}";
    const std::string one_session = "(actor, {part_number}, {session_id:uuid}";
    table.add({
        {"acquireSession", "POST", item + "/edit-session", editor, "Acquire an edit session",
         "dag.acquire_session(actor, {part_number}, " + body + ")",
         "session_id:uuid !interference !conflicts:Conflict[]",
         "workstation_id:uuid context_level ?object_id ?dependency_cone:text[] "
         "?own_heartbeat:boolean"},
        {"listSessions", "GET", item + "/edit-sessions", viewer, "List live sessions",
         "dag.list_sessions(actor, {part_number})",
         "sessions:{...Session last_heartbeat:time handoff:{...Handoff}? "
         "!conflicts_with:uuid[]}[]"},
        {"releaseSession", "DELETE", session, editor, "Release one's own session",
         "dag.release_session" + one_session + ")", "session_id:uuid released:boolean"},
        {"renewSession", "POST", session + "/renew", editor, "The heartbeat of one session",
         "dag.renew_session" + one_session + ")",
         "is_live:boolean ?handoff:Handoff? ?timeout_seconds:number ?ended_by ?admin ?reason"},
        {"requestHandoff", "POST", session + "/request-handoff", editor, "Ask for a session",
         "dag.request_handoff" + one_session + ", " + body + ")", "...Handoff session_id:uuid",
         "?message"},
        {"answerHandoff", "POST", session + "/answer-handoff", editor, "Answer a handoff request",
         "dag.answer_handoff" + one_session + ", " + body + ")", "...Handoff session_id:uuid",
         "answer ?message"},
        {"forceRelease", "DELETE", session + "/force-release", admin, "Release anyone's session",
         "dag.force_release_session" + one_session + ", " + object("reason", "{?reason}") + " || " +
             body + ")",
         "...Session admin reason pinned_checkpoint_id:uuid? released:boolean", "?reason"},
    });
}

void add_checkpoint_routes(RouteTable& table) {
    table.shapes["Checkpoint"] =
        "checkpoint_id:uuid id:uuid item_id:uuid part_number user context revision:integer "
        "base_revision:integer? ...File dag_synced:boolean published:boolean pinned:boolean "
        "created_at:time expires_at:time?";

    const std::string checkpoint = item + "/checkpoints/{checkpoint_id}";
    const std::string one_checkpoint = "(actor, {part_number}, {checkpoint_id:uuid}";
    const std::string plan = "dag.api_plan_checkpoint(actor, {part_number}, {$file:jsonb})";
    table.add({
        {"pushCheckpoint", "POST", item + "/checkpoint", editor, "Push a checkpoint",
         "dag.api_push_checkpoint(actor, {part_number}, " + keyed_body + ", {$file:jsonb})",
         "checkpoint_id:uuid context published:boolean subscribers_notified:integer "
         "dag_synced:boolean dag:{...ItemSynced}? session_released:boolean",
         "?context ?file_hash ?file_size:integer ?file_name ?session_id:uuid ?dag:Payload "
         "?base_revision:integer ?base_checkpoint:uuid? ?idempotency_key",
         Kind::upload, 200, plan},
        {"getLatestCheckpoint", "GET", item + "/checkpoint/latest", viewer,
         "The newest published checkpoint", "dag.latest_checkpoint(actor, {part_number})",
         "Checkpoint", "", Kind::files},
        {"listCheckpoints", "GET", item + "/checkpoints", viewer, "List checkpoints",
         "dag.list_checkpoints(actor, {part_number})", "checkpoints:Checkpoint[]", "", Kind::files},
        {"deleteCheckpoint", "DELETE", checkpoint, editor, "Delete one's own checkpoint",
         "dag.delete_checkpoint" + one_checkpoint + ")", "checkpoint_id:uuid deleted:boolean"},
        {"downloadCheckpoint", "GET", checkpoint + "/file", viewer, "Download a checkpoint",
         "dag.get_checkpoint" + one_checkpoint + ")", "", "", Kind::download},
        {"uploadCheckpoint", "PUT", checkpoint + "/file", editor, "Supply a checkpoint's file",
         "dag.api_put_checkpoint_file" + one_checkpoint + ", {$file:jsonb})", "Checkpoint", "",
         Kind::put_file, 200, plan},
    });
}

}  // namespace

void add_editing_routes(RouteTable& table) {
    add_session_routes(table);
    add_checkpoint_routes(table);
}

}  // namespace dag::relay::table
