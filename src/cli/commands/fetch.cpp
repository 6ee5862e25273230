// dagctl fetch.
#include <algorithm>

#include "cli/workspace/checkout/working_file.hpp"

namespace dag::cli {

Exit fetch(const Options& options) {
    Context relay(options);
    Updater updater(relay, options);
    const WorkingFile file = working_file_of(options);
    const bool is_file =
        file.is_copy() || std::filesystem::is_regular_file(file.path) ||
        (!std::filesystem::exists(file.path) && extension_of(file.path) == ".fcstd");
    catch_stop_signals();
    const std::vector<Update> updates =
        is_file ? updater.update_file(file, !file.is_copy()) : updater.update_folder(options.path);
    json::array listed;
    for (const Update& update : updates) {
        options.as_json ? listed.push_back(update.to_json()) : update.print();
    }
    if (options.as_json) {
        print_json(json::object{{"files", listed}});
    }
    return std::ranges::all_of(updates, &Update::has_revision) ? Exit::success : Exit::conflict;
}

}  // namespace dag::cli
