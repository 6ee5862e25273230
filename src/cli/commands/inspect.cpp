// dagctl cone, dirty, why and graph: the commands that show a graph and its states.
#include <iostream>

#include "cli/commands/command_line.hpp"

namespace dag::cli {
namespace {

struct ConeOptions {
    std::string graph;
    std::string key;
    std::vector<std::string> edge_types;
    bool is_backward = false;
    // 0 is no limit.
    int depth = 0;
};

Exit cone(const GlobalOptions& global, const ConeOptions& options) {
    Relay relay(global);
    if (!options.edge_types.empty()) {
        std::string query = options.depth > 0 ? "?max_depth=" + std::to_string(options.depth) : "";
        for (const std::string& type : options.edge_types) {
            query += (query.empty() ? "?type=" : "&type=") + escape(type);
        }
        relay.show(relay.get(relay.graph_path(options.graph) +
                             (options.is_backward ? "/ancestors/" : "/descendants/") +
                             escape(options.key) + query),
                   "nodes", {"depth", "key"}, "The cone is empty.");
        return Exit::success;
    }
    relay.show(relay.get(relay.graph_path(options.graph) +
                         (options.is_backward ? "/backward-cone/" : "/forward-cone/") +
                         escape(options.key) +
                         (options.depth > 0 ? "?max_depth=" + std::to_string(options.depth) : "")),
               "nodes", {"depth", "key", "graph"}, "The cone is empty.");
    return Exit::success;
}

void add_cone(CommandLine& line) {
    auto [parser, options] = line.add("cone", cone, "List what depends on a node");
    add_graph_argument(parser, options.graph);
    parser.add_option("KEY", options.key, "The node")->required();
    parser.add_flag("--backward", options.is_backward, "List what it depends on");
    parser.add_option("--depth", options.depth, "At most this many edges away")->check(positive);
    parser.add_option("--type", options.edge_types, "Follow only edges of this type; may repeat")
        ->allow_extra_args(false);
}

struct DirtyOptions {
    std::string graph;
};

Exit dirty(const GlobalOptions& global, const DirtyOptions& options) {
    Relay relay(global);
    relay.show(relay.get(relay.graph_path(options.graph) + "/dirty"), "nodes",
               {"key", "type", "validation_state", "validation_msg"}, "Everything is clean.");
    return Exit::success;
}

void add_dirty(CommandLine& line) {
    auto [parser, options] = line.add("dirty", dirty, "List the nodes that are not clean");
    add_graph_argument(parser, options.graph);
}

struct WhyOptions {
    std::string graph;
    std::string key;
};

Exit why(const GlobalOptions& global, const WhyOptions& options) {
    Relay relay(global);
    json::value reply =
        relay.get(relay.graph_path(options.graph) + "/why-dirty/" + escape(options.key));
    for (json::value& cause : reply.as_object().at("causes").as_array()) {
        if (!global.as_json) {
            cause.as_object()["path"] = path_text(cause.at("path").as_array());
        }
    }
    relay.show(reply, "causes", {"cause", "reason", "path"}, "It is clean.");
    return Exit::success;
}

void add_why(CommandLine& line) {
    auto [parser, options] = line.add("why", why, "Say why a node is not clean");
    add_graph_argument(parser, options.graph);
    parser.add_option("KEY", options.key, "The node")->required();
}

struct PrintGraphOptions {
    std::string graph;
    std::string format = "dot";
};

Exit print_graph(const GlobalOptions& global, const PrintGraphOptions& options) {
    Relay relay(global);
    const std::string path = relay.graph_path(options.graph);
    if (global.as_json) {
        print_json(relay.get(path));
    } else {
        std::cout << relay.send({"GET", path + '/' + options.format});
    }
    return Exit::success;
}

void add_print_graph(CommandLine& line) {
    auto [parser, options] =
        line.add("graph", print_graph, "Print a graph for Graphviz or Mermaid");
    add_graph_argument(parser, options.graph);
    add_choice(parser, "--format", options.format, "", {"dot", "mermaid"});
}

}  // namespace

void add_inspect_commands(CommandLine& line) {
    add_cone(line);
    add_dirty(line);
    add_why(line);
    add_print_graph(line);
}

}  // namespace dag::cli
