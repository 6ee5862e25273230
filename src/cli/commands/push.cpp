// dagctl push.
#include "cli/workspace/dvc/push.hpp"
#include "cli/commands/documents.hpp"
#include "formats/base/payload.hpp"
#include "formats/dbt/manifest.hpp"

namespace dag::cli {
namespace {

struct PushOptions {
    std::string path;
    std::string graph;
    // 0 is the current one.
    int revision = 0;
    AssemblySettings assembly;
    PipelineSettings pipeline;
};

json::value push_payload(Relay& relay, const PushOptions& options) {
    const std::string item =
        options.assembly.item.empty() ? Path(options.path).stem().string() : options.assembly.item;
    json::object payload = read_payload(options.path);
    if (options.revision > 0) {
        payload["revision"] = options.revision;
    }
    try {
        options.assembly.creates_items ? create_item(relay, item)
                                       : void(relay.get(item_path(item)));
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

json::object push_manifest(Relay& relay, const Path& path, const PipelineSettings& settings) {
    if (settings.compares_with_lock) {
        throw Problem("--from-lock is for DVC projects", Exit::usage);
    }
    const DbtProject project = read_dbt_manifest(path);
    const std::string name = settings.name.empty() ? project.name : settings.name;
    json::object result = relay.ask({"PUT", named_graph_path(name), project.payload}).as_object();
    if (settings.runs_all) {
        json::array keys;
        for (const json::value& node : project.payload.at("nodes").as_array()) {
            keys.push_back(node.at("key"));
        }
        const json::value marked = relay.ask({"POST", named_graph_path(name) + "/mark-dirty",
                                              json::object{{"keys", std::move(keys)}}});
        result["dirtied"].as_int64() += marked.at("dirtied").as_int64();
    }
    result["name"] = name;
    return result;
}

json::object push_pipeline(Relay& relay, const PushOptions& options, Format format) {
    if (options.assembly.creates_items || !options.assembly.item.empty()) {
        warn("warning: a pipeline is pushed to a named graph, so no item is made or changed");
    }
    PipelineSettings settings = options.pipeline;
    settings.name = options.graph.empty() ? options.assembly.item : options.graph;
    settings.leaves_out_links = options.assembly.leaves_out_links;
    return format == Format::dvc ? push_dvc_pipeline(relay, options.path, settings)
                                 : push_manifest(relay, options.path, settings);
}

json::value push_to_named_graph(Relay& relay, const PushOptions& options, Format format) {
    json::value result = relay.ask(
        {"PUT", named_graph_path(options.graph),
         format == Format::payload
             ? read_payload(options.path)
             : payload_of(Document(options.path), options.assembly.has_cells.value_or(false))});
    result.as_object()["name"] = options.graph;
    return result;
}

Exit push(const GlobalOptions& global, const PushOptions& options) {
    Relay relay(global);
    const Format format = format_of(options.path);
    json::array results;
    if (format == Format::dvc || format == Format::dbt) {
        results.push_back(push_pipeline(relay, options, format));
    } else if (!options.graph.empty()) {
        results.push_back(push_to_named_graph(relay, options, format));
    } else if (format == Format::freecad) {
        results = AssemblySync(relay, options.assembly, Document(options.path),
                               AssemblySync::UnknownItems::refuse)
                      .run(options.revision);
    } else {
        results.push_back(push_payload(relay, options));
    }
    relay.show(json::object{{"pushed", results}}, "pushed",
               {"name", "node_count", "edge_count", "added", "removed", "changed", "dirtied"}, "");
    return Exit::success;
}

}  // namespace

void add_push_command(CommandLine& line) {
    auto [parser, options] =
        line.add("push", push, "Sync a file's graph, and those of the documents that it links to");
    add_graph_file_argument(parser, options.path);
    parser.add_option("--item", options.assembly.item,
                      "The part number; by default the file's name");
    parser
        .add_option("--graph", options.graph,
                    "Push to a named graph; for a dvc.yaml, by default its folder's name")
        ->excludes("--item");
    parser.add_option("--revision", options.revision, "By default the current one")
        ->check(positive);
    parser.add_flag("--no-hashes", options.pipeline.leaves_out_hashes,
                    "Do not read a pipeline's deps and outs");
    parser.add_flag("--run-all", options.pipeline.runs_all,
                    "Dirty every stage of a pipeline that is not frozen");
    parser
        .add_flag("--from-lock", options.pipeline.compares_with_lock,
                  "Dirty the stages that differ from dvc.lock")
        ->excludes("--run-all");
    add_assembly_options(parser, options.assembly);
}

}  // namespace dag::cli
