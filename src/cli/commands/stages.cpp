// dagctl stages.
#include "cli/commands/command_line.hpp"
#include "cli/workspace/dvc/origin.hpp"
#include "formats/dvc/project.hpp"

namespace dag::cli {
namespace {

struct StagesOptions {
    std::string graph;
    std::string path;
};

// Inside the project that was pushed, a path starts from the current folder, as in a shell.
std::string path_in_pipeline(const json::value& origin, const std::string& path) {
    const Path top = local_folder_of(origin);
    if (top.empty()) {
        return path;
    }
    const Project project(top);
    const Path here = std::filesystem::current_path();
    return project.resolve(path, is_within(here, project.root()) ? here : top);
}

Exit stages(const GlobalOptions& global, const StagesOptions& options) {
    Relay relay(global);
    const std::string route = named_graph_path(options.graph);
    const std::string path =
        path_in_pipeline(relay.get(route + "/pipeline").at("origin"), options.path);
    const json::value reply = relay.get(route + "/stages?path=" + escape(path));
    if (global.as_json) {
        print_json(reply);
        return Exit::success;
    }
    for (const auto& [member, heading] : {std::pair("writing", "written by:"),
                                          {"reading", "read by:"},
                                          {"affected", "a change would run:"}}) {
        const json::array& listed = reply.at(member).as_array();
        print_line(std::string(heading) + (listed.empty() ? " no stage" : ""));
        for (const json::value& stage : listed) {
            print_line("  " + text_of(stage));
        }
    }
    return Exit::success;
}

}  // namespace

void add_stages_command(CommandLine& line) {
    auto [parser, options] = line.add(
        "stages", stages,
        "List the stages that write a path, that read it, and that a change to it would run");
    parser.add_option("GRAPH", options.graph, "A pipeline's name")->required();
    parser.add_option("PATH", options.path, "A file or a folder")->required();
}

}  // namespace dag::cli
