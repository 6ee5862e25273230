// dagctl merge.
#include <list>

#include "cli/commands/command_line.hpp"
#include "cli/workspace/freecad/merge.hpp"
#include "formats/freecad/document/packing.hpp"

namespace dag::cli {
namespace {

struct MergeOptions {
    // The base, ours and theirs.
    std::vector<std::string> files;
    std::string output;
    std::string original_path;
    bool only_checks = false;
    bool has_cells = false;
    int time_limit_seconds = 0;
};

Exit merge(const GlobalOptions& global, const MergeOptions& options) {
    std::list<PackedFolder> packed;
    const auto input = [&](std::size_t index) {
        const Path path = options.files.at(index);
        return std::filesystem::is_directory(path) ? packed.emplace_back(path).file() : path;
    };
    const MergeRequest request{
        input(0),
        input(1),
        input(2),
        options.original_path.empty() ? options.files.at(1) : options.original_path,
        options.has_cells,
        global.token,
        std::chrono::seconds(options.time_limit_seconds)};
    if (!options.only_checks && options.output.empty()) {
        throw Problem("name the merged file with -o, or say --check", Exit::usage);
    }
    for (const Path& kept : {request.base, request.theirs}) {
        if (std::error_code absent; std::filesystem::equivalent(kept, options.output, absent)) {
            throw Problem("-o may name OURS, but not BASE or THEIRS", Exit::usage);
        }
    }
    catch_stop_signals();
    const MergeResult result =
        options.only_checks ? check_merge(request) : merge_documents(request, options.output);
    if (global.as_json) {
        print_json(result.to_json());
    } else {
        if (result.conflicts.empty()) {
            print_line(options.only_checks ? "There is no conflict."
                                           : "Merged into " + options.output + '.');
        }
        result.print();
    }
    return result.conflicts.empty() ? Exit::success : Exit::conflict;
}

}  // namespace

void add_merge_command(CommandLine& line) {
    auto [parser, options] = line.add("merge", merge, "Merge two edits of a FreeCAD document");
    parser.add_option("FILES", options.files, "BASE OURS THEIRS")->expected(3)->required();
    parser.add_option("-o,--output", options.output, "The merged file");
    parser.add_flag("--check", options.only_checks, "Only look for conflicts; needs no FreeCAD")
        ->excludes("--output");
    parser.add_flag("--cells", options.has_cells, "Find what the edits affect cell by cell");
    parser.add_option("--as", options.original_path,
                      "The document's own path, from which its links start; by default OURS");
    add_time_limit_option(parser, options.time_limit_seconds);
}

}  // namespace dag::cli
