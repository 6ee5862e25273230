// dagctl who, edit and release. A session has a heartbeat of its own, so it ends one timeout after
// its process, whatever else runs on the workstation.
#include <algorithm>

#include "cli/commands/command_line.hpp"

namespace dag::cli {
namespace {

struct WhoOptions {
    std::string item;
};

Exit who(const GlobalOptions& global, const WhoOptions& options) {
    Relay relay(global);
    relay.show(relay.get(item_path(options.item) + "/edit-sessions"), "sessions",
               {"user", "object_id", "context_level", "workstation", "acquired_at", "session_id"},
               "Nobody is editing it.");
    return Exit::success;
}

void add_who(CommandLine& line) {
    auto [parser, options] = line.add("who", who, "List who is editing an item");
    add_item_argument(parser, options.item);
}

std::string session_path(const std::string& item, const json::value& id) {
    return item_path(item) + "/edit-session/" + text_of(id);
}

struct EditOptions {
    std::string item;
    // Empty for the whole item.
    std::string object;
    std::string level = "sketch";
    bool resumes = false;
};

json::value acquire(Relay& relay, const EditOptions& options) {
    json::object request{{"workstation_id", relay.workstation()},
                         {"context_level", options.level},
                         {"own_heartbeat", true}};
    if (!options.object.empty()) {
        request["object_id"] = options.object;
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
        if (!(options.resumes || relay.has_retried()) ||
            text_of(holder->at("object_id")) != options.object) {
            throw Problem(std::string(refusal.what()) + " on " +
                              text_of(holder->at("workstation")) +
                              "; --resume takes your session over, and dagctl release ends it",
                          Exit::conflict);
        }
        return json::object{{"session_id", holder->at("session_id")}, {"conflicts", json::array()}};
    }
}

void show_handoff(const Relay& relay, const json::value& handoff) {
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
    if (cause == "hidden") {
        throw Problem("the item is no longer in your projects, and its session has ended",
                      Exit::conflict);
    }
    warn("the session has ended");
    return Exit::success;
}

Exit edit(const GlobalOptions& global, const EditOptions& options) {
    Relay relay(global);
    catch_stop_signals();
    const json::value held = acquire(relay, options);
    const std::string path = session_path(options.item, held.at("session_id"));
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

void add_edit(CommandLine& line) {
    auto [parser, options] =
        line.add("edit", edit, "Acquire an edit session, and hold it until Ctrl-C");
    add_item_argument(parser, options.item);
    parser.add_option("OBJECT", options.object, "By default the whole item");
    add_choice(parser, "--level", options.level, "The editing context",
               {"sketch", "partdesign", "assembly"});
    parser.add_flag("--resume", options.resumes, "Take over your own session, as after a crash");
}

struct ReleaseOptions {
    std::string item;
    // Empty for all.
    std::string object;
};

Exit release(const GlobalOptions& global, const ReleaseOptions& options) {
    Relay relay(global);
    const json::value me = relay.get("/api/me").at("name");
    const json::value listed = relay.get(item_path(options.item) + "/edit-sessions");
    json::array released;
    for (const json::value& session : listed.at("sessions").as_array()) {
        if (session.at("user") == me &&
            (options.object.empty() || text_of(session.at("object_id")) == options.object)) {
            relay.ask({"DELETE", session_path(options.item, session.at("session_id"))});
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

void add_release(CommandLine& line) {
    auto [parser, options] = line.add("release", release, "End your own edit sessions of an item");
    add_item_argument(parser, options.item);
    parser.add_option("OBJECT", options.object, "Only those on this object");
}

}  // namespace

void add_session_commands(CommandLine& line) {
    add_who(line);
    add_edit(line);
    add_release(line);
}

}  // namespace dag::cli
