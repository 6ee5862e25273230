// dagctl token.
#include "cli/commands/command_line.hpp"

namespace dag::cli {
namespace {

struct ListTokensOptions {
    // Empty for one's own.
    std::string user;
};

Exit list_tokens(const GlobalOptions& global, const ListTokensOptions& options) {
    Relay relay(global);
    relay.show(
        relay.get("/api/tokens" + (options.user.empty() ? "" : "?user=" + escape(options.user))),
        "tokens", {"id", "name", "expires_at", "last_used_at"}, "There are no access tokens.");
    return Exit::success;
}

void add_list_tokens(CommandLine& line, CLI::App& group) {
    auto [parser, options] = line.add(group, "list", list_tokens, "List your access tokens");
    parser.add_option("--user", options.user, "For another user; for admins");
}

struct CreateTokenOptions {
    std::string name;
    // Empty for one's own.
    std::string user;
    // 0 leaves it to the relay.
    std::int64_t lifetime_seconds = 0;
};

Exit create_token(const GlobalOptions& global, const CreateTokenOptions& options) {
    Relay relay(global);
    json::object request;
    request["name"] = options.name;
    if (!options.user.empty()) {
        request["user"] = options.user;
    }
    if (options.lifetime_seconds > 0) {
        request["lifetime_seconds"] = options.lifetime_seconds;
    }
    const json::value made = relay.ask(Call::post_once("/api/tokens", request));
    relay.show(made, text_of(made.at("token")));
    return Exit::success;
}

void add_create_token(CommandLine& line, CLI::App& group) {
    auto [parser, options] =
        line.add(group, "create", create_token, "Make an access token, and print it this once");
    parser.add_option("NAME", options.name, "What it is for")->required();
    const std::map<std::string, std::int64_t> units = {
        {"s", 1}, {"min", 60}, {"h", 3600}, {"d", 86400}};
    parser.add_option("--expires", options.lifetime_seconds, "How long it lasts, such as 90d")
        ->transform(CLI::AsNumberWithUnit(units, CLI::AsNumberWithUnit::UNIT_REQUIRED))
        ->check(CLI::Range(std::int64_t{1}, 36500 * units.at("d"), "POSITIVE"));
    parser.add_option("--user", options.user, "For another user; for admins");
}

struct RevokeTokenOptions {
    std::string id;
};

Exit revoke_token(const GlobalOptions& global, const RevokeTokenOptions& options) {
    // It would end up in a URL, and so in a proxy's log.
    if (options.id.starts_with("pgdag_")) {
        throw Problem("give the access token's id, from dagctl token list", Exit::usage);
    }
    Relay relay(global);
    relay.show(relay.ask({"DELETE", "/api/tokens/" + escape(options.id)}), "Revoked.");
    return Exit::success;
}

void add_revoke_token(CommandLine& line, CLI::App& group) {
    auto [parser, options] = line.add(group, "revoke", revoke_token, "Revoke an access token");
    parser.add_option("ID", options.id, "Its id in the list")->required();
}

}  // namespace

void add_token_commands(CommandLine& line) {
    CLI::App& group = line.add_group("token", "Manage access tokens");
    add_list_tokens(line, group);
    add_create_token(line, group);
    add_revoke_token(line, group);
}

}  // namespace dag::cli
