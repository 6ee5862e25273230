// The commands for the questions that people ask of a DAG. Each is one request to the relay.
#include "cli/commands/command_line.hpp"

namespace dag::cli {
namespace {

// Each key under its name; the last name is for all the rest.
std::string query_of(const std::vector<std::string>& keys, const std::vector<std::string>& names) {
    std::string query;
    for (std::size_t i = 0; i < keys.size(); ++i) {
        query +=
            (i == 0 ? '?' : '&') + names[std::min(i, names.size() - 1)] + '=' + escape(keys[i]);
    }
    return query;
}

// Asks the relay, and prints a line for each key or path in one list of its reply.
Exit show_lines(const GlobalOptions& global, const std::string& graph, const std::string& route,
                const char* list) {
    Relay relay(global);
    const json::value reply = relay.get(relay.graph_path(graph) + route);
    std::string text;
    for (const json::value& entry : reply.at(list).as_array()) {
        text += text.empty() ? "" : "\n";
        text += entry.is_array() ? path_text(entry.get_array()) : text_of(entry);
    }
    relay.show(reply, text.empty() ? "There are none." : text);
    return Exit::success;
}

// For a table, puts each number in `column` as the server wrote it, since a double would round it.
json::value exactly(json::value reply, const char* column, const GlobalOptions& global) {
    for (json::value& node : reply.as_object().at("nodes").as_array()) {
        if (!global.as_json) {
            // A copy, since adding a member can move the others.
            node.as_object()[column] = json::value(node.at("exact"));
        }
    }
    return reply;
}

struct WholeGraphOptions {
    std::string graph;
};

Exit roots(const GlobalOptions& global, const WholeGraphOptions& options) {
    return show_lines(global, options.graph, "/roots", "keys");
}

void add_roots(CommandLine& line) {
    auto [parser, options] = line.add("roots", roots, "List the nodes that depend on nothing");
    add_graph_argument(parser, options.graph);
}

Exit leaves(const GlobalOptions& global, const WholeGraphOptions& options) {
    return show_lines(global, options.graph, "/leaves", "keys");
}

void add_leaves(CommandLine& line) {
    auto [parser, options] = line.add("leaves", leaves, "List the nodes that nothing depends on");
    add_graph_argument(parser, options.graph);
}

struct CommonAncestorsOptions {
    std::string graph;
    std::vector<std::string> keys;
};

Exit common_ancestors(const GlobalOptions& global, const CommonAncestorsOptions& options) {
    return show_lines(global, options.graph, "/common-ancestors" + query_of(options.keys, {"key"}),
                      "keys");
}

void add_common_ancestors(CommandLine& line) {
    auto [parser, options] =
        line.add("common-ancestors", common_ancestors, "List the lowest common ancestors of nodes");
    add_graph_argument(parser, options.graph);
    parser.add_option("KEYS", options.keys, "The nodes")->required();
}

struct PathsOptions {
    std::string graph;
    std::vector<std::string> ends;
    // 0 is the relay's default.
    int max_paths = 0;
};

Exit paths(const GlobalOptions& global, const PathsOptions& options) {
    return show_lines(
        global, options.graph,
        "/paths" + query_of(options.ends, {"source", "target"}) +
            (options.max_paths > 0 ? "&max_paths=" + std::to_string(options.max_paths) : ""),
        "paths");
}

void add_paths(CommandLine& line) {
    auto [parser, options] = line.add("paths", paths, "List every path from one node to another");
    add_graph_argument(parser, options.graph);
    parser.add_option("ENDS", options.ends, "The source and the target")->expected(2)->required();
    parser.add_option("--max", options.max_paths, "Fail if there are more; by default 1000")
        ->check(positive);
}

struct CriticalPathOptions {
    std::string graph;
    std::vector<std::string> ends;
};

Exit critical_path(const GlobalOptions& global, const CriticalPathOptions& options) {
    Relay relay(global);
    const json::value reply = relay.get(relay.graph_path(options.graph) + "/critical-path" +
                                        query_of(options.ends, {"source", "target"}));
    relay.show(exactly(reply, "distance", global), "nodes", {"key", "distance"},
               "There is no such path.");
    return Exit::success;
}

void add_critical_path(CommandLine& line) {
    auto [parser, options] =
        line.add("critical-path", critical_path, "Show the path with the greatest sum of weights");
    add_graph_argument(parser, options.graph);
    parser.add_option("ENDS", options.ends, "The source, and perhaps the target")->expected(0, 2);
}

struct RollUpOptions {
    std::string graph;
    std::string key;
    bool is_backward = false;
};

Exit roll_up(const GlobalOptions& global, const RollUpOptions& options) {
    Relay relay(global);
    const json::value reply =
        relay.get(relay.graph_path(options.graph) + "/roll-up/" + escape(options.key) +
                  (options.is_backward ? "?direction=backward" : ""));
    relay.show(exactly(reply, "quantity", global), "nodes", {"key", "quantity"},
               "It reaches nothing.");
    return Exit::success;
}

void add_roll_up(CommandLine& line) {
    auto [parser, options] =
        line.add("roll-up", roll_up, "Multiply weights along paths, and add them up");
    add_graph_argument(parser, options.graph);
    parser.add_option("KEY", options.key, "The node")->required();
    parser.add_flag("--backward", options.is_backward, "Towards what it depends on");
}

Exit redundant_edges(const GlobalOptions& global, const WholeGraphOptions& options) {
    Relay relay(global);
    relay.show(relay.get(relay.graph_path(options.graph) + "/redundant-edges"), "edges",
               {"source", "target"}, "No edge is redundant.");
    return Exit::success;
}

void add_redundant_edges(CommandLine& line) {
    auto [parser, options] = line.add("redundant-edges", redundant_edges,
                                      "List the edges that a longer path makes needless");
    add_graph_argument(parser, options.graph);
}

struct DiffOptions {
    std::string graph;
    std::string other_graph;
};

Exit diff(const GlobalOptions& global, const DiffOptions& options) {
    Relay relay(global);
    const std::string other =
        text_of(relay.get(relay.graph_path(options.other_graph) + "?limit=1").at("graph"));
    relay.show(relay.get(relay.graph_path(options.graph) + "/diff?other_graph=" + escape(other)),
               "changes", {"change", "key", "source", "target"}, "They are the same.");
    return Exit::success;
}

void add_diff(CommandLine& line) {
    auto [parser, options] =
        line.add("diff", diff, "List what another graph adds, removes or changes");
    add_graph_argument(parser, options.graph);
    parser.add_option("OTHER", options.other_graph, "An item's part number, or a graph's name")
        ->required();
}

}  // namespace

void add_question_commands(CommandLine& line) {
    add_roots(line);
    add_leaves(line);
    add_common_ancestors(line);
    add_paths(line);
    add_critical_path(line);
    add_roll_up(line);
    add_redundant_edges(line);
    add_diff(line);
}

}  // namespace dag::cli
