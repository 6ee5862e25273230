// dagctl work.
#include "cli/commands/command_line.hpp"
#include "cli/work/command_runner.hpp"
#include "cli/work/worker.hpp"

namespace dag::cli {
namespace {

struct WorkOptions {
    std::string graph;
    std::vector<std::string> command;
    WorkerSettings settings;
    bool follows = false;
    bool is_dry_run = false;
};

Exit list_work(const GlobalOptions& global, const WorkOptions& options) {
    Relay relay(global);
    std::string query;
    for (const auto& [name, values] : {std::pair("target=", &options.settings.targets),
                                       {"type=", &options.settings.node_types}}) {
        for (const std::string& value : *values) {
            query += (query.empty() ? '?' : '&') + (name + escape(value));
        }
    }
    const json::value plan = relay.get(relay.graph_path(options.graph) + "/plan" + query);
    if (global.as_json) {
        print_json(plan);
        return Exit::success;
    }
    for (const json::value& node : plan.at("nodes").as_array()) {
        print_line(text_of(node.at("key")));
    }
    if (plan.at("blocked") != 0) {
        warn(
            text_of(plan.at("blocked")) +
            " more would not run: they failed, or wait for an input that this worker cannot clean");
    }
    return Exit::success;
}

Exit run_commands(Relay& relay, const WorkOptions& options) {
    WorkerSettings settings = options.settings;
    // It outlives the runner, since its end would cut the recording of hashes short.
    Wakeups wakeups;
    std::optional<CommandRunner> runner;
    const auto connect = [&] {
        settings.graph_path = relay.graph_path(options.graph);
        runner.emplace(relay, options.graph, settings.graph_path, options.command);
    };
    if (!options.follows) {
        connect();
    } else if (!outlast_outage(connect)) {
        return Exit::success;
    }
    settings.event_query = (settings.graph_path.starts_with("/api/items/") ? "item=" : "graph=") +
                           escape(options.graph);
    settings.until = options.follows ? WorkerSettings::Until::stopped
                                     : WorkerSettings::Until::nothing_to_wait_for;
    settings.shows_progress = true;

    const json::value counts = Worker(relay, wakeups, *runner, settings).run();
    if (counts.is_null()) {
        return options.follows ? Exit::success : Exit::failure;
    }
    runner->finish();
    if (counts.at("failed") != 0 || counts.at("dirty") != 0) {
        throw Problem(text_of(counts.at("failed")) + " failed, and " + text_of(counts.at("dirty")) +
                      " wait for an input that is not clean");
    }
    return Exit::success;
}

Exit work(const GlobalOptions& global, const WorkOptions& options) {
    if (options.is_dry_run) {
        return list_work(global, options);
    }
    if (options.command.empty()) {
        throw Problem("COMMAND is required, after --", Exit::usage);
    }
    catch_stop_signals();
    Relay relay(global);
    return run_commands(relay, options);
}

}  // namespace

void add_work_command(CommandLine& line) {
    auto [parser, options] = line.add("work", work, "Run a command for each dirty node");
    add_graph_argument(parser, options.graph);
    parser.add_option(
        "COMMAND", options.command,
        "After --; it gets PG_DAG_NODE, and may write its result to the file PG_DAG_OUTPUT");
    WorkerSettings& settings = options.settings;
    parser
        .add_option("--target", settings.targets,
                    "Only this node and what it needs; may be repeated")
        ->allow_extra_args(false);
    parser.add_option("--type", settings.node_types, "Only nodes of this type; may be repeated")
        ->allow_extra_args(false);
    parser
        .add_option("--max-attempts", settings.max_attempts,
                    "How often a node is tried, if its command fails or its worker dies")
        ->check(CLI::Range(1, 1000));
    parser.add_option("-j,--jobs", settings.max_claims, "How many at once")
        ->check(CLI::Range(1, 1000))
        ->capture_default_str();
    add_lease_option(parser, settings.lease_seconds);
    parser.add_flag("--follow", options.follows, "Keep waiting for more");
    parser.add_flag("--dry-run", options.is_dry_run, "List what would run, in order");
}

}  // namespace dag::cli
