// dagctl user.
#include "cli/commands/command_line.hpp"

namespace dag::cli {
namespace {

struct UserOptions {
    std::string name;
    // These two are empty if they are to stay as they are.
    std::string role;
    std::vector<std::string> projects;
    bool all_projects = false;
};

json::object user_settings(const UserOptions& options) {
    json::object request;
    if (!options.role.empty()) {
        request["role"] = options.role;
    }
    if (options.all_projects) {
        request["projects"] = nullptr;
    } else if (!options.projects.empty()) {
        request["projects"] = json::array(options.projects.begin(), options.projects.end());
    }
    return request;
}

Exit show_user(const Relay& relay, const json::value& user) {
    const json::value& projects = user.at("projects");
    relay.show(user, text_of(user.at("name")) + ": " + text_of(user.at("role")) +
                         (projects.is_null() ? "" : ", limited to " + text_of(projects)));
    return Exit::success;
}

Exit list_users(const GlobalOptions& global, const UserOptions&) {
    Relay relay(global);
    relay.show(relay.get("/api/users"), "users", {"name", "role", "projects"}, "");
    return Exit::success;
}

Exit add_user(const GlobalOptions& global, const UserOptions& options) {
    Relay relay(global);
    json::object request = user_settings(options);
    request["name"] = options.name;
    request.emplace("role", "editor");
    return show_user(relay, relay.ask(Call::post_once("/api/users", request)));
}

Exit change_user(const GlobalOptions& global, const UserOptions& options) {
    Relay relay(global);
    return show_user(
        relay, relay.ask({"PUT", "/api/users/" + escape(options.name), user_settings(options)}));
}

Exit remove_user(const GlobalOptions& global, const UserOptions& options) {
    Relay relay(global);
    relay.show(relay.ask({"DELETE", "/api/users/" + escape(options.name)}),
               "Removed " + options.name + '.');
    return Exit::success;
}

void add_user_name(DeclaredCommand<UserOptions> command) {
    command.parser.add_option("NAME", command.options.name, "The user")->required();
}

void add_user_settings(DeclaredCommand<UserOptions> command) {
    add_user_name(command);
    add_choice(command.parser, "--role", command.options.role, "", {"viewer", "editor", "admin"});
    command.parser
        .add_option("--project", command.options.projects, "Show only its items; may repeat")
        ->allow_extra_args(false);
}

}  // namespace

void add_user_commands(CommandLine& line) {
    CLI::App& group = line.add_group("user", "Manage users; for admins");
    line.add(group, "list", list_users, "List the users");
    add_user_settings(line.add(group, "add", add_user, "Add a user, by default an editor"));
    const auto changing = line.add(group, "set", change_user, "Change a role or projects");
    add_user_settings(changing);
    changing.parser
        .add_flag("--all-projects", changing.options.all_projects, "Lift the limit to projects")
        ->excludes("--project");
    add_user_name(line.add(group, "remove", remove_user,
                           "Remove a user, with their access tokens, sessions and checkpoints"));
}

}  // namespace dag::cli
