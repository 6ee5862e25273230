#include "cli/commands/documents.hpp"

#include "formats/dbt/manifest.hpp"

namespace dag::cli {

Format format_of(const Path& file) {
    if (is_document(file)) {
        return Format::freecad;
    }
    const std::string extension = extension_of(file);
    if (std::error_code ignored; extension == ".yaml" || extension == ".yml" ||
                                 std::filesystem::is_directory(file, ignored)) {
        return Format::dvc;
    }
    if (extension != ".json") {
        throw Problem(file.string() + " is not a FreeCAD document, a dvc.yaml or a .json payload",
                      Exit::usage);
    }
    return is_dbt_artifact(file) ? Format::dbt : Format::payload;
}

void add_graph_file_argument(CLI::App& parser, std::string& path) {
    parser.add_option("FILE", path, "A FreeCAD document, a dvc.yaml or a .json payload")
        ->required();
}

void add_reading_options(CLI::App& parser, bool& leaves_out_links, std::optional<bool>& has_cells) {
    parser.add_flag("--no-links", leaves_out_links, "Leave other documents out");
    parser.add_flag_callback(
        "--cells", [&has_cells] { has_cells = true; },
        "A node for each cell and VarSet property; an item remembers it");
}

void add_assembly_options(CLI::App& parser, AssemblySettings& settings) {
    add_reading_options(parser, settings.leaves_out_links, settings.has_cells);
    parser
        .add_flag_callback(
            "--no-cells", [&settings] { settings.has_cells = false; }, "Undoes --cells")
        ->excludes("--cells");
    parser.add_flag("--create", settings.creates_items, "Create the items that do not exist");
    parser.add_flag("--overwrite-parts", settings.overwrites_parts,
                    "Sync linked documents even if they are older than their graphs");
}

void add_file_options(CLI::App& parser, FileToStore& file) {
    parser.add_option("FILE", file.path, "The file")->required();
    parser
        .add_option("--base", file.base_revision,
                    "The revision that the file started from; refused unless it is the latest")
        ->check(non_negative);
    parser.add_option("--as", file.original_path,
                      "FILE is a copy of this document, whose name, links and base count");
    parser.add_flag("--recomputed", file.assembly.is_recomputed,
                    "FreeCAD has just recomputed it: what it saved as sound is clean");
}

}  // namespace dag::cli
