// dagctl merge.
#include "cli/workspace/freecad/merge.hpp"

#include <list>

#include "cli/base/terminal.hpp"
#include "cli/commands/commands.hpp"
#include "formats/freecad/document/packing.hpp"

namespace dag::cli {

Exit merge(const Options& options) {
    std::list<PackedFolder> packed;
    const auto input = [&](std::size_t index) {
        const Path path = options.words.at(index);
        return std::filesystem::is_directory(path) ? packed.emplace_back(path).file() : path;
    };
    const MergeRequest request{
        input(0),
        input(1),
        input(2),
        options.original_path.empty() ? options.words.at(1) : options.original_path,
        options.has_cells.value_or(false),
        options.token,
        std::chrono::seconds(options.time_limit_seconds)};
    if (!options.check && options.output.empty()) {
        throw Problem("name the merged file with -o, or say --check", Exit::usage);
    }
    for (const Path& kept : {request.base, request.theirs}) {
        if (std::error_code absent; std::filesystem::equivalent(kept, options.output, absent)) {
            throw Problem("-o may name OURS, but not BASE or THEIRS", Exit::usage);
        }
    }
    catch_stop_signals();
    const MergeResult result =
        options.check ? check_merge(request) : merge_documents(request, options.output);
    if (options.as_json) {
        print_json(result.to_json());
    } else {
        if (result.conflicts.empty()) {
            print_line(options.check ? "There is no conflict."
                                     : "Merged into " + options.output + '.');
        }
        result.print();
    }
    return result.conflicts.empty() ? Exit::success : Exit::conflict;
}

}  // namespace dag::cli
