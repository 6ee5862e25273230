#include "cli/work/command_runner.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <map>

#include "cli/base/terminal.hpp"

namespace dag::cli {
namespace {

using Clock = std::chrono::steady_clock;
using Variables = std::map<std::string, std::string, std::less<>>;

// The kernel refuses a longer variable than 128 kB.
constexpr std::size_t max_metadata_bytes = 100'000;

std::vector<std::string> environment_with(const Variables& variables) {
    std::vector<std::string> entries;
    for (char** entry = environ; *entry != nullptr; ++entry) {
        if (const std::string_view text(*entry);
            !variables.contains(text.substr(0, text.find('=')))) {
            entries.emplace_back(text);
        }
    }
    for (const auto& [name, value] : variables) {
        entries.push_back(name + '=' + value);
    }
    return entries;
}

std::vector<char*> pointers_to(const std::vector<std::string>& texts) {
    std::vector<char*> pointers;
    pointers.reserve(texts.size() + 1);
    for (const std::string& text : texts) {
        pointers.push_back(const_cast<char*>(text.c_str()));
    }
    pointers.push_back(nullptr);
    return pointers;
}

// Returns an errno. With `spares_stdout`, the command's output goes to standard error.
int spawn(pid_t& id, const std::vector<std::string>& command,
          const std::vector<std::string>& environment, bool spares_stdout) {
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    // libcurl ignores SIGPIPE while another thread is in a request.
    sigset_t defaults;
    sigemptyset(&defaults);
    sigaddset(&defaults, SIGPIPE);
    posix_spawnattr_setsigdefault(&attributes, &defaults);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    if (spares_stdout) {
        posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
    }
    const int error = posix_spawnp(&id, command.front().c_str(), &files, &attributes,
                                   pointers_to(command).data(), pointers_to(environment).data());
    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    return error;
}

class Process : public Attempt {
public:
    // Adds PG_DAG_OUTPUT to the variables. Throws a Problem if the command cannot be started.
    Process(const std::vector<std::string>& command, Variables variables, bool spares_stdout);
    Process(const Process&) = delete;
    ~Process() override;

    bool has_ended() final;
    // SIGKILL follows five seconds after SIGTERM.
    void ask_to_stop() final;
    NodeResult result() const override;

private:
    std::string output_;
    pid_t id_ = 0;
    int status_ = 0;
    bool is_running_ = false;
    std::optional<Clock::time_point> kill_at_;
};

Process::Process(const std::vector<std::string>& command, Variables variables, bool spares_stdout)
    : output_(std::filesystem::temp_directory_path() / "dagctl-output.XXXXXX") {
    const int file = mkstemp(output_.data());
    if (file < 0) {
        throw Problem("cannot create " + output_ + ": " + std::strerror(errno));
    }
    close(file);
    variables["PG_DAG_OUTPUT"] = output_;
    if (const int error = spawn(id_, command, environment_with(variables), spares_stdout);
        error != 0) {
        unlink(output_.c_str());
        throw Problem("cannot run " + command.front() + ": " + std::strerror(error));
    }
    is_running_ = true;
}

Process::~Process() {
    for (ask_to_stop(); !has_ended(); usleep(10'000)) {
    }
    unlink(output_.c_str());
}

void Process::ask_to_stop() {
    if (is_running_ && !kill_at_) {
        kill(-id_, SIGTERM);
        kill_at_ = Clock::now() + std::chrono::seconds(5);
    }
}

bool Process::has_ended() {
    if (is_running_ && kill_at_ && Clock::now() > *kill_at_) {
        kill(-id_, SIGKILL);
    }
    is_running_ = is_running_ && waitpid(id_, &status_, WNOHANG) == 0;
    return !is_running_;
}

NodeResult Process::result() const {
    if (!WIFEXITED(status_)) {
        return {"the command was killed by signal " + std::to_string(WTERMSIG(status_)), {}};
    }
    if (WEXITSTATUS(status_) != 0) {
        return {"the command exited with status " + std::to_string(WEXITSTATUS(status_)), {}};
    }
    if (!std::filesystem::exists(output_) || std::filesystem::is_empty(output_)) {
        return {};
    }
    return {{}, hash_file(output_)};
}

}  // namespace

std::unique_ptr<Attempt> CommandRunner::start(const json::value& claim, int number,
                                              FunctionRef<void()>) {
    const std::string metadata = text_of(claim.at("metadata"));
    const Variables variables = {
        {"PG_DAG_GRAPH", graph_},
        {"PG_DAG_NODE", text_of(claim.at("key"))},
        {"PG_DAG_NODE_TYPE", text_of(claim.at("type"))},
        {"PG_DAG_PROPERTIES_HASH", text_of(claim.at("properties_hash"))},
        {"PG_DAG_METADATA", metadata.size() <= max_metadata_bytes ? metadata : ""},
        {"PG_DAG_ATTEMPT", std::to_string(number)}};
    return std::make_unique<Process>(command_, variables, relay_.options().as_json);
}

void CommandRunner::conclude(const json::value& claim, const std::string& outcome,
                             const NodeResult& result) {
    relay_.show(outcome_json(claim, outcome, result), outcome_text(claim, outcome, result));
    if (outcome == "clean") {
        recorder_.add(claim);
    }
}

}  // namespace dag::cli
