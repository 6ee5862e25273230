// dagctl extract and dagctl push.
#include <algorithm>
#include <boost/json/parser.hpp>

#include "cli/client/relay.hpp"
#include "cli/workspace/dvc/push.hpp"
#include "cli/workspace/items/assembly_sync.hpp"
#include "formats/freecad/document/archive.hpp"

namespace dag::cli {
namespace {

enum class Format { freecad, pipeline, payload };

Format format_of(const Path& file) {
    if (is_document(file)) {
        return Format::freecad;
    }
    if (is_pipeline(file)) {
        return Format::pipeline;
    }
    if (extension_of(file) != ".json") {
        throw Problem(file.string() + " is not a FreeCAD document, a dvc.yaml or a .json payload",
                      Exit::usage);
    }
    return Format::payload;
}

json::object read_payload(const Path& file) {
    const std::string text = read_text_file(file);
    json::parse_options options;
    options.max_depth = 128;
    json::parser parser({}, options);
    boost::system::error_code error;
    const std::size_t read = parser.write(text, error);
    if (error) {
        throw Problem(file.string() + ", line " +
                      std::to_string(std::count(text.data(), text.data() + read, '\n') + 1) + ": " +
                      error.message());
    }
    json::value payload = parser.release();
    if (!payload.is_object() || !payload.get_object().contains("nodes")) {
        throw Problem(file.string() + " is not a sync payload: it has no \"nodes\"");
    }
    return std::move(payload.get_object());
}

json::object own_payload(const Options& options, Format format) {
    return format == Format::payload
               ? read_payload(options.path)
               : payload_of(Document(options.path), options.has_cells.value_or(false));
}

json::object extract_with_cross_edges(const Options& options) {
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

json::value push_payload(Context& relay, const Options& options) {
    const std::string item =
        options.item.empty() ? Path(options.path).stem().string() : options.item;
    json::object payload = read_payload(options.path);
    if (options.revision > 0) {
        payload["revision"] = options.revision;
    }
    try {
        options.create ? create_item(relay, item) : void(relay.get(item_path(item)));
    } catch (const Refusal& refusal) {
        if (refusal.code != Exit::not_found) {
            throw;
        }
        throw Problem(std::string(refusal.what()) + "; --create creates it", refusal.code);
    }
    json::value result = relay.ask({"PUT", item_path(item) + "/dag", payload});
    result.as_object()["name"] = item;
    return result;
}

}  // namespace

Exit extract(const Options& options) {
    const Format format = format_of(options.path);
    if (format == Format::freecad && !options.without_cross_edges) {
        print_json(extract_with_cross_edges(options));
    } else {
        print_json(format == Format::pipeline ? extract_pipeline(options)
                                              : own_payload(options, format));
    }
    return Exit::success;
}

Exit push(const Options& options) {
    Context relay(options);
    const Format format = format_of(options.path);
    json::array results;
    if (format == Format::pipeline) {
        results.push_back(push_pipeline(relay, options));
    } else if (!options.graph.empty()) {
        results.push_back(relay.ask(
            {"PUT", "/api/graphs/" + escape(options.graph), own_payload(options, format)}));
        results.back().as_object()["name"] = options.graph;
    } else if (format == Format::freecad) {
        results = AssemblySync(relay, options, Document(options.path), !options.without_cross_edges,
                               AssemblySync::UnknownItems::refuse)
                      .run(options.revision);
    } else {
        results.push_back(push_payload(relay, options));
    }
    relay.show(json::object{{"pushed", results}}, "pushed",
               {"name", "node_count", "edge_count", "added", "removed", "changed", "dirtied"}, "");
    return Exit::success;
}

}  // namespace dag::cli
