// dagctl user and dagctl token.
#include "cli/client/relay.hpp"
#include "cli/commands/team.hpp"

namespace dag::cli {
namespace {

json::object user_settings(const AccountOptions& account) {
    json::object request;
    if (!account.role.empty()) {
        request["role"] = account.role;
    }
    if (account.all_projects) {
        request["projects"] = nullptr;
    } else if (!account.projects.empty()) {
        request["projects"] = json::array(account.projects.begin(), account.projects.end());
    }
    return request;
}

Exit show_user(const Context& relay, const json::value& user) {
    const json::value& projects = user.at("projects");
    relay.show(user, text_of(user.at("name")) + ": " + text_of(user.at("role")) +
                         (projects.is_null() ? "" : ", limited to " + text_of(projects)));
    return Exit::success;
}

Call once(std::string path, json::object body) {
    Call call("POST", std::move(path), std::move(body));
    call.is_repeatable = false;
    return call;
}

}  // namespace

Exit list_users(const Options& options, const AccountOptions&) {
    Context relay(options);
    relay.show(relay.get("/api/users"), "users", {"name", "role", "projects"}, "");
    return Exit::success;
}

Exit add_user(const Options& options, const AccountOptions& account) {
    Context relay(options);
    json::object request = user_settings(account);
    request["name"] = account.name;
    request.emplace("role", "editor");
    return show_user(relay, relay.ask(once("/api/users", request)));
}

Exit change_user(const Options& options, const AccountOptions& account) {
    Context relay(options);
    return show_user(
        relay, relay.ask({"PUT", "/api/users/" + escape(account.name), user_settings(account)}));
}

Exit remove_user(const Options& options, const AccountOptions& account) {
    Context relay(options);
    relay.show(relay.ask({"DELETE", "/api/users/" + escape(account.name)}),
               "Removed " + account.name + '.');
    return Exit::success;
}

Exit list_tokens(const Options& options, const AccountOptions& account) {
    Context relay(options);
    relay.show(
        relay.get("/api/tokens" + (account.user.empty() ? "" : "?user=" + escape(account.user))),
        "tokens", {"id", "name", "expires_at", "last_used_at"}, "There are no access tokens.");
    return Exit::success;
}

Exit create_token(const Options& options, const AccountOptions& account) {
    Context relay(options);
    json::object request;
    request["name"] = account.name;
    if (!account.user.empty()) {
        request["user"] = account.user;
    }
    if (account.lifetime_seconds > 0) {
        request["lifetime_seconds"] = account.lifetime_seconds;
    }
    const json::value made = relay.ask(once("/api/tokens", request));
    relay.show(made, text_of(made.at("token")));
    return Exit::success;
}

Exit revoke_token(const Options& options, const AccountOptions& account) {
    // It would end up in a URL, and so in a proxy's log.
    if (account.name.starts_with("pgdag_")) {
        throw Problem("give the access token's id, from dagctl token list", Exit::usage);
    }
    Context relay(options);
    relay.show(relay.ask({"DELETE", "/api/tokens/" + escape(account.name)}), "Revoked.");
    return Exit::success;
}

}  // namespace dag::cli
