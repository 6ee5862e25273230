#include "cli/commands/command_line.hpp"

#include "core/base/error.hpp"

namespace dag::cli {

CommandLine::CommandLine() {
    app_.set_version_flag("--version", PG_DAG_VERSION);
    app_.require_subcommand(1)->fallthrough();
    app_.footer(
        "Exit codes: 0 done, 1 failed, 2 usage, 3 not found, 4 conflict or cycle, 5 not "
        "allowed, 6 relay unavailable.");
    app_.add_option("--url", global_.url, "The relay")
        ->envname("PG_DAG_URL")
        ->capture_default_str();
    app_.add_option("--token", global_.token, "An access token")->envname("PG_DAG_TOKEN");
    app_.add_option("--cacert", global_.ca_file,
                    "A file of certificate authorities to trust; also CURL_CA_BUNDLE");
    app_.add_option("--workstation", global_.workstation,
                    "This machine's name; by default its host name")
        ->envname("PG_DAG_WORKSTATION");
    app_.add_option("--retries", global_.retries,
                    "How often to try again while the relay is unavailable")
        ->check(non_negative)
        ->capture_default_str();
    app_.add_option("--timeout", global_.timeout_seconds,
                    "Seconds of silence after which the relay counts as unavailable")
        ->check(positive)
        ->capture_default_str();
    app_.add_flag("--json", global_.as_json, "Print JSON, for scripts");
}

CLI::App& CommandLine::add_group(const char* name, const char* description) {
    return *app_.add_subcommand(name, description)->require_subcommand(1);
}

Exit CommandLine::run(int argc, char** argv) {
    try {
        app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app_.exit(error) == 0 ? Exit::success : Exit::usage;
    }
    try {
        return chosen_();
    } catch (const Problem& problem) {
        warn(problem.what());
        return problem.code;
    } catch (const Error& error) {
        warn(error.what());
        return std::string_view(error.sqlstate) == sqlstate::cycle ? Exit::conflict : Exit::failure;
    } catch (const std::exception& error) {
        warn(error.what());
        return Exit::failure;
    }
}

void add_graph_argument(CLI::App& parser, std::string& graph) {
    parser.add_option("GRAPH", graph, "An item's part number, or a graph's name")->required();
}

void add_item_argument(CLI::App& parser, std::string& item) {
    parser.add_option("ITEM", item, "A part number")->required();
}

void add_choice(CLI::App& parser, const char* name, std::string& value, const char* description,
                const std::vector<std::string>& choices) {
    parser.add_option(name, value, description)
        ->check(CLI::IsMember(choices))
        ->capture_default_str();
}

void add_lease_option(CLI::App& parser, int& seconds) {
    seconds = 60;
    parser.add_option("--lease", seconds, "Seconds until a dead worker's node is handed out again")
        ->check(CLI::Range(1, 86400))
        ->capture_default_str();
}

void add_time_limit_option(CLI::App& parser, int& seconds) {
    seconds = 600;
    parser
        .add_option("--time-limit", seconds, "Seconds after which FreeCAD is stopped, at each step")
        ->check(CLI::Range(1, 86400))
        ->capture_default_str();
}

}  // namespace dag::cli
