// dagctl's command line.
//
// A command's file has a struct of its options, a function that runs it, and a function that
// declares both to CLI11. Nothing outside that file sees the struct: what a command asks of
// workspace/ or work/, it passes as arguments. The whole folder is compiled as one unit, so CLI11
// is parsed once.
#pragma once

#include <CLI/CLI.hpp>
#include <climits>
#include <functional>
#include <memory>

#include "cli/client/relay.hpp"

namespace dag::cli {

// CLI11's own are for doubles, and print the largest one in their message.
inline const CLI::Range positive(1, INT_MAX, "POSITIVE");
inline const CLI::Range non_negative(0, INT_MAX, "NONNEGATIVE");

template <class Options>
using Command = Exit (*)(const GlobalOptions&, const Options&);

// A command's parser, and the options that it fills in. Both live as long as the CommandLine.
template <class Options>
struct DeclaredCommand {
    CLI::App& parser;
    Options& options;
};

class CommandLine {
public:
    // Declares the global options.
    CommandLine();
    CommandLine(const CommandLine&) = delete;

    template <class Options>
    DeclaredCommand<Options> add(const char* name, Command<Options> command,
                                 const char* description) {
        return add(app_, name, command, description);
    }

    // For a command of two words, such as "user add": the first names a group.
    CLI::App& add_group(const char* name, const char* description);

    template <class Options>
    DeclaredCommand<Options> add(CLI::App& group, const char* name, Command<Options> command,
                                 const char* description) {
        const auto options = std::make_shared<Options>();
        CLI::App& parser = *group.add_subcommand(name, description);
        parser.callback([this, command, options] {
            chosen_ = [this, command, options] { return command(global_, *options); };
        });
        return {parser, *options};
    }

    // Runs the command that the arguments name, and reports what it throws.
    Exit run(int argc, char** argv);

private:
    CLI::App app_{"Works with pg_dag's dependency graphs, through its relay.", "dagctl"};
    GlobalOptions global_;
    std::function<Exit()> chosen_;
};

// Arguments that several commands spell alike.
void add_graph_argument(CLI::App& parser, std::string& graph);
void add_item_argument(CLI::App& parser, std::string& item);
void add_choice(CLI::App& parser, const char* name, std::string& value, const char* description,
                const std::vector<std::string>& choices);

// These two also set `seconds` to the default.
void add_lease_option(CLI::App& parser, int& seconds);
void add_time_limit_option(CLI::App& parser, int& seconds);

// One for each file of commands.
void add_extract_command(CommandLine& line);
void add_push_command(CommandLine& line);
void add_checkpoint_command(CommandLine& line);
void add_commit_command(CommandLine& line);
void add_merge_command(CommandLine& line);
void add_fetch_command(CommandLine& line);
void add_validate_command(CommandLine& line);
void add_inspect_commands(CommandLine& line);
void add_question_commands(CommandLine& line);
void add_work_command(CommandLine& line);
void add_stages_command(CommandLine& line);
void add_session_commands(CommandLine& line);
void add_subscribe_command(CommandLine& line);
void add_sync_command(CommandLine& line);
void add_watch_command(CommandLine& line);
void add_user_commands(CommandLine& line);
void add_token_commands(CommandLine& line);

}  // namespace dag::cli
