// What extract, push, checkpoint and commit share: the formats of files, and some options.
#pragma once

#include "cli/commands/command_line.hpp"
#include "cli/workspace/items/upload.hpp"

namespace dag::cli {

enum class Format { freecad, dvc, dbt, payload };

// Refuses a file of any other format.
Format format_of(const Path& file);

// FILE, of one of those formats.
void add_graph_file_argument(CLI::App& parser, std::string& path);
// --no-links and --cells.
void add_reading_options(CLI::App& parser, bool& leaves_out_links, std::optional<bool>& has_cells);
// Those two, --no-cells, --create and --overwrite-parts.
void add_assembly_options(CLI::App& parser, AssemblySettings& settings);
// FILE, --base, --as and --recomputed.
void add_file_options(CLI::App& parser, FileToStore& file);

}  // namespace dag::cli
