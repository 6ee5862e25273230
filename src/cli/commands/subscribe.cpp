// dagctl subscribe.
#include "cli/client/relay.hpp"

namespace dag::cli {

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
