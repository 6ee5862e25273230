// dagctl extract.
#include "cli/commands/documents.hpp"
#include "formats/base/payload.hpp"
#include "formats/dbt/manifest.hpp"
#include "formats/dvc/pipeline.hpp"

namespace dag::cli {
namespace {

struct ExtractOptions {
    std::string path;
    bool leaves_out_links = false;
    std::optional<bool> has_cells;
};

json::object extract_with_cross_edges(const ExtractOptions& options) {
    const LinkedDocuments documents(Document(options.path), "", true);
    std::map<std::string, ItemPlan> plans;
    for (const LinkedFile* file : documents.files()) {
        plans[file->item].nodes.has_cells = options.has_cells.value_or(false);
    }
    Part part = parts_of(documents, plans).back();
    if (!part.cross_edges.empty()) {
        part.payload["cross_edges"] = part.cross_edges;
    }
    return part.payload;
}

json::object extract_payload(const ExtractOptions& options) {
    switch (format_of(options.path)) {
        case Format::freecad:
            return options.leaves_out_links
                       ? payload_of(Document(options.path), options.has_cells.value_or(false))
                       : extract_with_cross_edges(options);
        case Format::dvc:
            return payload_of_stages(DvcPipeline(options.path).definitions());
        case Format::dbt:
            return read_dbt_manifest(options.path).payload;
        case Format::payload:
            break;
    }
    return read_payload(options.path);
}

Exit extract(const GlobalOptions&, const ExtractOptions& options) {
    print_json(extract_payload(options));
    return Exit::success;
}

}  // namespace

void add_extract_command(CommandLine& line) {
    auto [parser, options] =
        line.add("extract", extract, "Print a file's graph as a sync payload; needs no relay");
    add_graph_file_argument(parser, options.path);
    add_reading_options(parser, options.leaves_out_links, options.has_cells);
}

}  // namespace dag::cli
