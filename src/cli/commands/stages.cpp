// dagctl stages.
#include "cli/client/relay.hpp"
#include "cli/workspace/dvc/origin.hpp"
#include "formats/dvc/project.hpp"

namespace dag::cli {
namespace {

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

}  // namespace

Exit path_stages(const Options& options) {
    Context relay(options);
    const std::string route = "/api/graphs/" + escape(options.subject);
    const std::string path =
        path_in_pipeline(relay.get(route + "/pipeline").at("origin"), options.path);
    const json::value reply = relay.get(route + "/stages?path=" + escape(path));
    if (options.as_json) {
        print_json(reply);
        return Exit::success;
    }
    for (const auto& [member, heading] : {std::pair("writing", "written by:"),
                                          {"reading", "read by:"},
                                          {"affected", "a change would run:"}}) {
        const json::array& stages = reply.at(member).as_array();
        print_line(std::string(heading) + (stages.empty() ? " no stage" : ""));
        for (const json::value& stage : stages) {
            print_line("  " + text_of(stage));
        }
    }
    return Exit::success;
}

}  // namespace dag::cli
