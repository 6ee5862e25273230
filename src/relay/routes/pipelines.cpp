// Pipelines.
#include "relay/routes/routes.hpp"

namespace dag::relay::table {

void add_pipeline_routes(RouteTable& table) {
    table.add({
        {"definePipeline", "PUT", named_graph + "/pipeline", editor, "Define a pipeline",
         "dag.api_push_pipeline({graph}, " + body + ")", "...Synced external_inputs:text[]",
         "stages:object ?run_all:boolean ?input_hashes:object ?output_hashes:object "
         "?origin:object ?base_origin:object?"},
        {"getPipeline", "GET", named_graph + "/pipeline", viewer,
         "A pipeline's stages, and where it was pushed from", "dag.api_pipeline({graph})",
         "graph stages:text[] origin:object?"},
        {"getStagesOfPath", "GET", named_graph + "/stages", viewer,
         "The stages that write a path, that read it, and that a change to it would run",
         "dag.api_stages_of_path({graph}, {?path})",
         "path writing:text[] reading:text[] affected:text[]"},
        {"checkOutputs", "POST", named_graph + "/output-hashes", editor,
         "Dirty the stages whose files were deleted or changed",
         object("dirtied", "dag.check_outputs({graph}, " + body + " -> 'hashes')"),
         "!dirtied:integer", "hashes:object"},
        {"setInputHash", "POST", named_graph + "/input-hash", editor,
         "Record the hash of a pipeline's external file",
         "dag.api_set_input_hash({graph}, " + body + ")", "!dirtied:integer", "path hash"},
    });
}

}  // namespace dag::relay::table
