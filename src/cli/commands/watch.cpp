// dagctl watch.
#include <boost/json/parse.hpp>

#include "cli/commands/command_line.hpp"

namespace dag::cli {
namespace {

struct WatchOptions {
    std::vector<std::string> items;
    std::vector<std::string> graphs;
    // 0 is no limit.
    int count = 0;
};

Exit watch(const GlobalOptions& global, const WatchOptions& options) {
    Relay relay(global);
    std::string query = "workstation_id=" + relay.workstation();
    for (const std::string& item : options.items) {
        query += "&item=" + escape(item);
    }
    for (const std::string& graph : options.graphs) {
        query += "&graph=" + escape(graph);
    }
    catch_stop_signals();
    int seen = 0;
    follow_events(relay, query, [&](const std::string& type, const std::string& data) {
        if (type == "open") {
            warn("watching");
            return true;
        }
        relay.show(json::object{{"event", type}, {"data", json::parse(data)}}, type + "  " + data);
        return ++seen != options.count;
    });
    return Exit::success;
}

}  // namespace

void add_watch_command(CommandLine& line) {
    auto [parser, options] =
        line.add("watch", watch, "Print the events of items, graphs and this workstation");
    parser.add_option("ITEM", options.items, "Part numbers");
    parser.add_option("--graph", options.graphs, "Named graphs");
    parser.add_option("--count", options.count, "Stop after this many")->check(positive);
}

}  // namespace dag::cli
