// dagctl edit and release. A session has a heartbeat of its own, so it ends one timeout after its
// process, whatever else runs on the workstation.
#include <algorithm>

#include "cli/client/relay.hpp"
#include "cli/commands/team.hpp"

namespace dag::cli {
namespace {

std::string session_path(const Options& options, const json::value& id) {
    return item_path(options.item) + "/edit-session/" + text_of(id);
}

json::value acquire(Context& relay, const Options& options, bool may_resume) {
    json::object request{{"workstation_id", relay.workstation()},
                         {"context_level", options.level},
                         {"own_heartbeat", true}};
    if (!options.key.empty()) {
        request["object_id"] = options.key;
    }
    try {
        return relay.ask({"POST", item_path(options.item) + "/edit-session", request});
    } catch (const Refusal& refusal) {
        // Only the holder is told the id.
        const json::value* holder = refusal.body.if_contains("holder");
        if (holder == nullptr || !holder->as_object().contains("session_id")) {
            throw;
        }
        // After a retry, the first attempt got the session, and its reply was lost.
        if (!(may_resume || relay.has_retried()) ||
            text_of(holder->at("object_id")) != options.key) {
            throw Problem(std::string(refusal.what()) + " on " +
                              text_of(holder->at("workstation")) +
                              "; --resume takes your session over, and dagctl release ends it",
                          Exit::conflict);
        }
        return json::object{{"session_id", holder->at("session_id")}, {"conflicts", json::array()}};
    }
}

void show_handoff(const Context& relay, const json::value& handoff) {
    if (handoff.is_object() && !handoff.get_object().contains("answer")) {
        const std::string message = text_of(handoff.at("message"));
        relay.show(json::object{{"handoff", handoff}},
                   text_of(handoff.at("requester")) + " asks for this session" +
                       (message.empty() ? "." : ": " + message));
    }
}

Exit report_end(const json::value& state) {
    const std::string cause = text_of(state.at("ended_by"));
    if (cause == "forced") {
        throw Problem(text_of(state.at("admin")) +
                          " has taken the session away: " + text_of(state.at("reason")),
                      Exit::conflict);
    }
    if (cause == "timeout" || cause == "deleted") {
        throw Problem(cause == "timeout" ? "the session has timed out, and others may be editing"
                                         : "the session has been deleted with its workstation",
                      Exit::conflict);
    }
    warn("the session has ended");
    return Exit::success;
}

Exit hold(const Options& options, bool may_resume) {
    Context relay(options);
    catch_stop_signals();
    const json::value held = acquire(relay, options, may_resume);
    const std::string path = session_path(options, held.at("session_id"));
    for (const json::value& conflict : held.at("conflicts").as_array()) {
        warn("warning: " + text_of(conflict.at("message")));
    }
    relay.show(held, "Holding session " + text_of(held.at("session_id")) + "; Ctrl-C releases it.");

    json::value state;
    json::value handoff;
    Call renewal("POST", path + "/renew");
    renewal.retries = 0;
    while (outlast_outage([&] { state = relay.ask(renewal); })) {
        if (state.at("is_live") == false) {
            return report_end(state);
        }
        if (state.at("handoff") != handoff) {
            handoff = state.at("handoff");
            show_handoff(relay, handoff);
        }
        const double quarter_ms = state.at("timeout_seconds").to_number<double>() * 250;
        pause(std::chrono::milliseconds(static_cast<int>(std::min(quarter_ms, 2000.0))));
    }
    try {
        relay.ask({"DELETE", path});
    } catch (const Refusal& refusal) {
        if (refusal.code != Exit::not_found) {
            throw;
        }
        return report_end(relay.ask(renewal));
    }
    return Exit::success;
}

}  // namespace

Exit edit(const Options& options) {
    return hold(options, false);
}

Exit resume(const Options& options) {
    return hold(options, true);
}

Exit release(const Options& options) {
    Context relay(options);
    const json::value me = relay.get("/api/me").at("name");
    const json::value listed = relay.get(item_path(options.item) + "/edit-sessions");
    json::array released;
    for (const json::value& session : listed.at("sessions").as_array()) {
        if (session.at("user") == me &&
            (options.key.empty() || text_of(session.at("object_id")) == options.key)) {
            relay.ask({"DELETE", session_path(options, session.at("session_id"))});
            released.push_back(session);
        }
    }
    if (released.empty()) {
        throw Problem("you have no such session on " + options.item, Exit::not_found);
    }
    relay.show(json::object{{"released", released}}, "released",
               {"object_id", "context_level", "workstation", "session_id"}, "");
    return Exit::success;
}

}  // namespace dag::cli
