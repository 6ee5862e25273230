// dagctl edit, checkpoint, commit and subscribe.
#include <algorithm>
#include <optional>
#include <random>

#include "cli/commands/context.hpp"
#include "cli/freecad/assembly.hpp"

namespace dag::cli {
namespace {

json::value acquire(Context& relay, const Options& options, const std::string& workstation) {
    json::object request{{"workstation_id", workstation}, {"context_level", options.level}};
    if (!options.key.empty()) {
        request["object_id"] = options.key;
    }
    try {
        return relay.ask({"POST", item_path(options.item) + "/edit-session", request});
    } catch (const Refusal& refusal) {
        // The first attempt got the session, and its reply was lost.
        const json::value* holder = refusal.body.if_contains("holder");
        if (!relay.has_retried() || holder == nullptr ||
            !holder->as_object().contains("session_id") ||
            text_of(holder->at("object_id")) != options.key) {
            throw;
        }
        return json::object{{"session_id", holder->at("session_id")}, {"conflicts", json::array()}};
    }
}

// Returns false if the session has ended. An outage ends none.
bool heartbeat(Context& relay, const std::string& workstation, const json::value& session) try {
    const json::value beat = relay.ask({"POST", "/api/workstations/" + workstation + "/heartbeat"});
    const json::array& alive = beat.at("sessions").as_array();
    if (std::find(alive.begin(), alive.end(), session) == alive.end()) {
        return false;
    }
    pause(std::chrono::milliseconds(
        static_cast<int>(std::min(beat.at("timeout_seconds").to_number<double>() * 250, 2000.0))));
    return true;
} catch (const Problem& problem) {
    if (problem.code != Exit::unavailable) {
        throw;
    }
    pause(std::chrono::seconds(1));
    return true;
}

Call upload(const Options& options, const std::string& route, json::object request) {
    request["file_hash"] = hash_file(options.path);
    request["file_name"] = repair_utf8(Path(options.path).filename().string());
    Call call("POST", item_path(options.item) + route, std::move(request));
    call.file = options.path;
    call.progress_label = options.path;
    return call;
}

std::optional<json::object> graph_in(const Path& file) {
    return extension_of(file) == ".fcstd" ? std::optional(payload_of(Document(file)))
                                          : std::nullopt;
}

}  // namespace

Exit edit(const Options& options) {
    Context relay(options);
    const std::string workstation = relay.workstation();
    catch_stop_signals();
    const json::value held = acquire(relay, options, workstation);
    const json::value& session = held.at("session_id");
    for (const json::value& conflict : held.at("conflicts").as_array()) {
        warn("warning: " + text_of(conflict.at("message")));
    }
    relay.show(held, "Holding session " + text_of(session) + "; Ctrl-C releases it.");

    while (!is_stopping()) {
        if (!heartbeat(relay, workstation, session)) {
            warn("the session has ended");
            return Exit::success;
        }
    }
    try {
        relay.ask({"DELETE", item_path(options.item) + "/edit-session/" + text_of(session)});
    } catch (const Refusal& refusal) {
        if (refusal.code != Exit::not_found) {
            throw;
        }
    }
    return Exit::success;
}

Exit checkpoint(const Options& options) {
    Context relay(options);
    std::random_device random;
    json::object request{
        {"context", options.context},
        {"idempotency_key", std::to_string(random()) + '-' + std::to_string(random()) + '-' +
                                std::to_string(random())}};
    if (!options.session.empty()) {
        request["session_id"] = options.session;
    }
    if (const auto graph = graph_in(options.path)) {
        request["dag"] = *graph;
    }
    const json::value result = relay.ask(upload(options, "/checkpoint", request));
    relay.show(result, "Checkpoint " + text_of(result.at("checkpoint_id")) +
                           "; subscribers told: " + text_of(result.at("subscribers_notified")) +
                           (result.at("dag").is_object()
                                ? "; dirtied: " + text_of(result.at("dag").at("dirtied"))
                                : "") +
                           (result.at("session_released") == true ? "; session released." : "."));
    return Exit::success;
}

Exit commit(const Options& options) {
    Context relay(options);
    std::optional<json::object> graph = graph_in(options.path);
    Call call = upload(options, "/revisions", {{"status", options.status}});
    call.is_repeatable = false;
    const json::value result = relay.ask(call);
    relay.show(result, "Committed revision " + text_of(result.at("revision")) + " of " +
                           options.item + " (" + options.status + ").");
    if (graph) {
        (*graph)["revision"] = result.at("revision");
        relay.ask({"PUT", item_path(options.item) + "/dag", *graph});
    }
    return Exit::success;
}

Exit subscribe(const Options& options) {
    Context relay(options);
    const std::string workstation = relay.workstation();
    const std::string list = "/api/subscriptions?workstation_id=" + workstation;
    const json::value before = relay.get(list);
    std::string existing;
    for (const json::value& subscription : before.at("subscriptions").as_array()) {
        if (text_of(subscription.at("type")) == options.type &&
            text_of(subscription.at("target")) == options.subject) {
            existing = "/api/subscriptions/" + text_of(subscription.at("id"));
        }
    }

    if (options.remove && existing.empty()) {
        throw Problem("this workstation does not subscribe to " + options.type + " \"" +
                          options.subject + '"',
                      Exit::not_found);
    }
    if (options.remove) {
        relay.ask({"DELETE", existing});
    } else if (!options.subject.empty()) {
        json::object request{{"workstation_id", workstation},
                             {"type", options.type},
                             {"target", options.subject},
                             {"revision_policy", options.policy},
                             {"paused", false}};
        if (options.revision > 0) {
            request["revision_policy"] = "pinned";
            request["pinned_revision"] = options.revision;
        }
        relay.ask(existing.empty() ? Call("POST", "/api/subscriptions", request)
                                   : Call("PUT", existing, request));
    }
    relay.show(relay.get(list), "subscriptions",
               {"type", "target", "revision_policy", "pinned_revision", "paused"},
               "There are no subscriptions.");
    return Exit::success;
}

}  // namespace dag::cli
