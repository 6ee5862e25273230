// dagctl's commands, in the order in which --help lists them.
#include "cli/commands/command_line.hpp"

int main(int argc, char** argv) {
    dag::cli::CommandLine line;
    add_extract_command(line);
    add_push_command(line);
    add_checkpoint_command(line);
    add_commit_command(line);
    add_merge_command(line);
    add_fetch_command(line);
    add_validate_command(line);
    add_inspect_commands(line);
    add_question_commands(line);
    add_work_command(line);
    add_stages_command(line);
    add_session_commands(line);
    add_subscribe_command(line);
    add_sync_command(line);
    add_watch_command(line);
    add_user_commands(line);
    add_token_commands(line);
    return static_cast<int>(line.run(argc, argv));
}
