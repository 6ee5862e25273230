// dagctl fetch.
#include <algorithm>

#include "cli/commands/command_line.hpp"
#include "cli/workspace/checkout/working_file.hpp"

namespace dag::cli {
namespace {

struct FetchOptions {
    std::string item;
    std::string path;
    std::string original_path;
    std::optional<int> base_revision;
    bool merges = false;
    int time_limit_seconds = 0;
};

Exit fetch(const GlobalOptions& global, const FetchOptions& options) {
    Relay relay(global);
    Updater updater(relay, {options.item, options.merges, std::nullopt,
                            std::chrono::seconds(options.time_limit_seconds)});
    const WorkingFile file =
        working_file_of(options.path, options.original_path, options.base_revision);
    const bool is_file =
        file.is_copy() || std::filesystem::is_regular_file(file.path) ||
        (!std::filesystem::exists(file.path) && extension_of(file.path) == ".fcstd");
    catch_stop_signals();
    const std::vector<Update> updates =
        is_file ? updater.update_file(file, !file.is_copy())
                : updater.update_folder(options.path, options.base_revision);
    json::array listed;
    for (const Update& update : updates) {
        global.as_json ? listed.push_back(update.to_json()) : update.print();
    }
    if (global.as_json) {
        print_json(json::object{{"files", listed}});
    }
    return std::ranges::all_of(updates, &Update::has_revision) ? Exit::success : Exit::conflict;
}

}  // namespace

void add_fetch_command(CommandLine& line) {
    auto [parser, options] =
        line.add("fetch", fetch, "Download the latest revision, and the files that it links to");
    add_item_argument(parser, options.item);
    parser.add_option("PATH", options.path, "A folder, or the item's own file")->required();
    parser.add_flag("--merge", options.merges, "Merge it into a file that has changes");
    parser.add_option("--base", options.base_revision, "The revision that the file started from")
        ->check(positive);
    parser.add_option("--as", options.original_path,
                      "PATH is a copy of this document; only missing links are fetched");
    add_time_limit_option(parser, options.time_limit_seconds);
}

}  // namespace dag::cli
