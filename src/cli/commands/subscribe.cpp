// dagctl subscribe.
#include "cli/commands/command_line.hpp"

namespace dag::cli {
namespace {

struct SubscribeOptions {
    // Empty to list the subscriptions only.
    std::string target;
    std::string type = "item";
    std::string policy = "latest";
    // 0 pins none.
    int revision = 0;
    bool removes = false;
};

Exit subscribe(const GlobalOptions& global, const SubscribeOptions& options) {
    Relay relay(global);
    const std::string workstation = relay.workstation();
    const std::string list = "/api/subscriptions?workstation_id=" + workstation;
    const json::value before = relay.get(list);
    std::string existing;
    for (const json::value& subscription : before.at("subscriptions").as_array()) {
        if (text_of(subscription.at("type")) == options.type &&
            text_of(subscription.at("target")) == options.target) {
            existing = "/api/subscriptions/" + text_of(subscription.at("id"));
        }
    }

    if (options.removes && existing.empty()) {
        throw Problem(
            "this workstation does not subscribe to " + options.type + " \"" + options.target + '"',
            Exit::not_found);
    }
    if (options.removes) {
        relay.ask({"DELETE", existing});
    } else if (!options.target.empty()) {
        json::object request{{"workstation_id", workstation},
                             {"type", options.type},
                             {"target", options.target},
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

}  // namespace

void add_subscribe_command(CommandLine& line) {
    auto [parser, options] =
        line.add("subscribe", subscribe, "Subscribe this workstation, or list its subscriptions");
    parser.add_option("TARGET", options.target, "A part number, project or category");
    add_choice(parser, "--type", options.type, "What TARGET is", {"item", "project", "category"});
    add_choice(parser, "--policy", options.policy, "latest includes checkpoints",
               {"latest", "latest_released"});
    parser.add_option("--revision", options.revision, "Pin this revision")->check(positive);
    parser.add_flag("--remove", options.removes, "Unsubscribe");
}

}  // namespace dag::cli
