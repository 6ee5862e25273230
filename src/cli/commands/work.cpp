// dagctl work. A node reaches the command through its environment only, never as shell text.
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <list>

#include "cli/commands/context.hpp"

namespace dag::cli {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

// The kernel refuses a longer variable than 128 kB.
constexpr std::size_t most_metadata_bytes = 100'000;

// The command gets a process group of its own, so that what it starts can be stopped with it, and
// so that Ctrl-C does not make it fail. Returns an errno.
int spawn(pid_t& process, const Options& options) {
    std::vector<char*> arguments;
    arguments.reserve(options.words.size() + 1);
    for (const std::string& word : options.words) {
        arguments.push_back(const_cast<char*>(word.c_str()));
    }
    arguments.push_back(nullptr);

    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    if (options.as_json) {
        posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
    }
    const int error =
        posix_spawnp(&process, arguments[0], &files, &attributes, arguments.data(), environ);
    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    return error;
}

class Job {
public:
    Job(const Options& options, const json::value& claim)
        : report{{"key", claim.at("key")},
                 {"token", claim.at("token")},
                 {"lease_seconds", options.lease_seconds}},
          output_(std::filesystem::temp_directory_path() / "dagctl-output.XXXXXX") {
        close(mkstemp(output_.data()));
        const std::string metadata = text_of(claim.at("metadata"));
        const std::pair<const char*, std::string> variables[] = {
            {"PG_DAG_GRAPH", options.subject},
            {"PG_DAG_NODE", text_of(claim.at("key"))},
            {"PG_DAG_NODE_TYPE", text_of(claim.at("type"))},
            {"PG_DAG_PROPERTIES_HASH", text_of(claim.at("properties_hash"))},
            {"PG_DAG_METADATA", metadata.size() <= most_metadata_bytes ? metadata : ""},
            {"PG_DAG_OUTPUT", output_}};
        for (const auto& [name, value] : variables) {
            setenv(name, value.c_str(), 1);
        }
        start_error = spawn(process_, options);
        is_running_ = start_error == 0;
    }
    Job(const Job&) = delete;

    ~Job() {
        if (is_running_) {
            kill(-process_, SIGTERM);
            for (const auto deadline = Clock::now() + 5s; !has_ended(); usleep(10'000)) {
                if (Clock::now() > deadline) {
                    kill(-process_, SIGKILL);
                }
            }
        }
        unlink(output_.c_str());
    }

    bool has_ended() {
        is_running_ = is_running_ && waitpid(process_, &status_, WNOHANG) == 0;
        return !is_running_;
    }

    // Adds the result to the report, and returns its route.
    std::string conclude() {
        if (!WIFEXITED(status_) || WEXITSTATUS(status_) != 0) {
            report["message"] =
                WIFEXITED(status_)
                    ? "the command exited with status " + std::to_string(WEXITSTATUS(status_))
                    : "the command was killed by signal " + std::to_string(WTERMSIG(status_));
            return "fail";
        }
        if (std::filesystem::exists(output_) && !std::filesystem::is_empty(output_)) {
            report["output_hash"] = hash_file(output_);
        }
        return "complete";
    }

    json::object report;
    Clock::time_point renewed_at = Clock::now();
    int start_error = 0;

private:
    std::string output_;
    pid_t process_ = 0;
    int status_ = 0;
    bool is_running_ = false;
};

class Worker {
public:
    explicit Worker(const Options& options)
        : options_(options), relay_(options), path_(relay_.graph_path(options.subject) + '/') {}

    Exit run() {
        auto next_claim = Clock::now();
        while (!is_stopping()) {
            if (jobs_.remove_if([&](Job& job) { return !tend(job); }) > 0) {
                next_claim = Clock::now();
            }
            if (std::ssize(jobs_) < options_.jobs && Clock::now() >= next_claim) {
                const json::value reply = claim();
                next_claim = Clock::now() + 500ms;
                if (jobs_.empty() && !options_.follow && reply.at("validating") == 0) {
                    return summarize(reply);
                }
            }
            pause(5ms);
        }
        give_back();
        return options_.follow ? Exit::success : Exit::failure;
    }

private:
    json::value claim() {
        json::value reply =
            relay_.ask({"POST", path_ + "claim",
                        json::object{{"max_nodes", options_.jobs - std::ssize(jobs_)},
                                     {"lease_seconds", options_.lease_seconds}}});
        int error = 0;
        for (const json::value& claim : reply.at("claims").as_array()) {
            error = std::max(error, jobs_.emplace_back(options_, claim).start_error);
        }
        if (error != 0) {
            give_back();
            throw Problem("cannot run " + options_.words.front() + ": " + std::strerror(error));
        }
        return reply;
    }

    // Returns false when the job is over.
    bool tend(Job& job) {
        std::string verb = "renew";
        if (job.has_ended()) {
            verb = job.conclude();
        } else if (Clock::now() - job.renewed_at <
                   std::chrono::milliseconds(options_.lease_seconds * 250LL)) {
            return true;
        }
        job.renewed_at = Clock::now();
        const bool is_accepted =
            relay_.ask({"POST", path_ + verb, job.report}).at("accepted") == true;
        if (is_accepted && verb == "renew") {
            return true;
        }
        const std::string outcome = !is_accepted ? "void" : verb == "fail" ? "failed" : "clean";
        relay_.show(json::object{{"key", job.report.at("key")}, {"outcome", outcome}},
                    text_of(job.report.at("key")) + ": " + outcome +
                        (outcome == "failed" ? ": " + text_of(job.report.at("message")) : ""));
        return false;
    }

    // The shortest lease puts a node on offer again, without marking it failed.
    void give_back() {
        std::vector<json::object> reports;
        for (Job& job : jobs_) {
            job.report["lease_seconds"] = 1;
            reports.push_back(job.report);
        }
        // Another worker must not get a node while its command still runs here.
        jobs_.clear();
        for (const json::object& report : reports) {
            relay_.ask({"POST", path_ + "renew", report});
        }
    }

    static Exit summarize(const json::value& counts) {
        if (counts.at("failed") == 0 && counts.at("dirty") == 0) {
            return Exit::success;
        }
        throw Problem(text_of(counts.at("failed")) + " failed, and " + text_of(counts.at("dirty")) +
                      " wait for an input that is not clean");
    }

    const Options& options_;
    Context relay_;
    std::string path_;
    std::list<Job> jobs_;
};

}  // namespace

Exit work(const Options& options) {
    Worker worker(options);
    catch_stop_signals();
    return worker.run();
}

}  // namespace dag::cli
