// dagctl checkpoint.
#include "cli/commands/documents.hpp"

namespace dag::cli {
namespace {

struct CheckpointOptions {
    FileToStore file;
    CheckpointSettings settings;
};

Exit checkpoint(const GlobalOptions& global, const CheckpointOptions& options) try {
    Relay relay(global);
    const json::value result = checkpoint_file(relay, options.file, options.settings);
    relay.show(result, "Checkpoint " + text_of(result.at("checkpoint_id")) +
                           "; subscribers told: " + text_of(result.at("subscribers_notified")) +
                           (result.at("dag").is_object()
                                ? "; dirtied: " + text_of(result.at("dag").at("dirtied"))
                                : "") +
                           (result.at("session_released") == true ? "; session released." : "."));
    return Exit::success;
} catch (const Refusal& refusal) {
    explain_refusal(refusal);
}

}  // namespace

void add_checkpoint_command(CommandLine& line) {
    auto [parser, options] =
        line.add("checkpoint", checkpoint, "Upload work in progress, and sync its graph");
    add_item_argument(parser, options.file.assembly.item);
    add_choice(parser, "--context", options.settings.context, "",
               {"sketch_close", "body_close", "assembly_close", "manual", "autosave"});
    parser.add_option("--session", options.settings.session, "An edit session to release");
    add_file_options(parser, options.file);
    parser.add_option("--base-checkpoint", options.settings.base_checkpoint,
                      "The published checkpoint that the file started from");
    add_assembly_options(parser, options.file.assembly);
}

}  // namespace dag::cli
