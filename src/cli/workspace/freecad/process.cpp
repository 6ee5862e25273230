#include "cli/workspace/freecad/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <csignal>
#include <cstring>
#include <fstream>
#include <iterator>
#include <optional>
#include <sstream>

#include "cli/base/terminal.hpp"

namespace dag::cli {
namespace {

using Words = std::vector<std::string>;

constexpr std::string_view reply_prefix = "\ndagctl reply: ";
constexpr std::size_t max_reply_bytes = 64 << 20;

constexpr std::pair<std::string_view, std::string_view> scripts[] = {
#include "dagctl_scripts.inc"
};

std::optional<Path> find_program(const std::string& name) {
    const char* folders = std::getenv("PATH");
    std::istringstream path(name.find('/') != name.npos ? "." : folders != nullptr ? folders : "");
    for (std::string folder; std::getline(path, folder, ':');) {
        Path program = std::filesystem::absolute(Path(folder) / name);
        if (access(program.c_str(), X_OK) == 0 && !std::filesystem::is_directory(program)) {
            return program;
        }
    }
    return std::nullopt;
}

Words freecad_command() {
    if (const char* named = std::getenv("PG_DAG_FREECAD"); named != nullptr && *named != '\0') {
        std::istringstream text(named);
        Words words = find_program(named) ? Words{named}
                                          : Words(std::istream_iterator<std::string>(text), {});
        if (const auto program = words.empty() ? std::nullopt : find_program(words.front())) {
            words.front() = *program;
            return words;
        }
        throw NoFreeCad(std::string("PG_DAG_FREECAD names no program: ") + named);
    }
    for (const char* name : {"freecadcmd", "FreeCADCmd"}) {
        if (const auto program = find_program(name)) {
            return {*program};
        }
    }
    throw NoFreeCad(
        "this needs FreeCAD 1.0 or later: put freecadcmd on the PATH, or name it in "
        "PG_DAG_FREECAD");
}

Words environment_without_secrets(const std::string& token) {
    Words kept;
    for (char** entry = environ; *entry != nullptr; ++entry) {
        const std::string_view variable = *entry;
        const std::string_view name = variable.substr(0, variable.find('='));
        const auto marks = {"TOKEN", "SECRET", "PASSWORD", "_KEY"};
        if (!name.starts_with("PG") && (token.empty() || variable.find(token) == variable.npos) &&
            std::none_of(marks.begin(), marks.end(),
                         [&](const char* mark) { return name.find(mark) != name.npos; })) {
            kept.emplace_back(variable);
        }
    }
    return kept;
}

std::vector<char*> pointers_to(Words& words) {
    std::vector<char*> pointers(words.size() + 1);
    std::transform(words.begin(), words.end(), pointers.begin(),
                   [](std::string& word) { return word.data(); });
    return pointers;
}

// Returns the file for FreeCAD to run.
Path write_scripts(const Path& folder) {
    std::filesystem::create_directory(folder / "dagctl_scripts");
    for (const auto& [name, text] : scripts) {
        write_file(folder / "dagctl_scripts" / name, text);
    }
    const Path start = folder / "dagctl_start.py";
    write_file(start, "import sys\nsys.path.insert(0, " +
                          json::serialize(json::string(folder.string())) +
                          ")\nfrom dagctl_scripts.serve import serve\nserve()\n");
    return start;
}

}  // namespace

FreeCad::FreeCad(const std::string& token, std::chrono::seconds time_limit)
    : time_limit_(time_limit) {
    Words command = freecad_command();
    command.push_back(write_scripts(folder_.path));
    Words environment = environment_without_secrets(token);
    const std::vector<char*> arguments = pointers_to(command);
    const std::vector<char*> variables = pointers_to(environment);
    const Path log = folder_.path / "log";
    // Otherwise FreeCAD could read this process's environment in /proc.
    prctl(PR_SET_DUMPABLE, 0);

    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
        throw Problem(std::string("cannot start FreeCAD: ") + std::strerror(errno));
    }
    process_ = fork();
    if (process_ == 0) {
        setpgid(0, 0);
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        dup2(ends[1], STDIN_FILENO);
        dup2(ends[1], STDOUT_FILENO);
        dup2(open(log.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600), STDERR_FILENO);
        execve(arguments.front(), arguments.data(), variables.data());
        _exit(127);
    }
    const int error = errno;
    close(ends[1]);
    if (process_ < 0) {
        close(ends[0]);
        throw Problem(std::string("cannot start FreeCAD: ") + std::strerror(error));
    }
    setpgid(process_, process_);
    channel_ = ends[0];
}

FreeCad::~FreeCad() {
    stop();
    close(channel_);
}

void FreeCad::stop() {
    if (process_ > 0) {
        kill(-process_, SIGKILL);
        while (waitpid(process_, nullptr, 0) < 0 && errno == EINTR) {
        }
        process_ = -1;
    }
}

void FreeCad::report_end() {
    stop();
    std::ifstream log(folder_.path / "log");
    std::string last;
    for (std::string line; std::getline(log, line);) {
        last = line.find_first_not_of(" \t\r") != line.npos ? line : last;
    }
    throw FreeCadFailed("FreeCAD ended without an answer" +
                        (last.empty() ? "" : ": " + repair_utf8(last.substr(0, 500))));
}

json::value FreeCad::call(const json::object& request, const std::function<void()>& while_waiting) {
    const auto deadline = std::chrono::steady_clock::now() + time_limit_;
    std::string unsent = json::serialize(request) + '\n';
    std::string received;
    std::size_t start = received.npos;
    while (start == received.npos || !received.ends_with('\n')) {
        if (is_stopping()) {
            stop();
            throw Problem("stopped");
        }
        if (std::chrono::steady_clock::now() > deadline) {
            stop();
            throw FreeCadFailed("FreeCAD took longer than the time limit of " +
                                std::to_string(time_limit_.count()) + " s");
        }
        if (while_waiting) {
            while_waiting();
        }
        pollfd channel{channel_, static_cast<short>(POLLIN | (unsent.empty() ? 0 : POLLOUT)), 0};
        poll(&channel, 1, 200);
        if ((channel.revents & POLLOUT) != 0) {
            const ssize_t sent =
                send(channel_, unsent.data(), unsent.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
            unsent.erase(0, std::max<ssize_t>(sent, 0));
        }
        if ((channel.revents & ~POLLOUT) != 0) {
            char block[1 << 16];
            const ssize_t size = recv(channel_, block, sizeof(block), 0);
            if (size <= 0 || received.size() > max_reply_bytes) {
                report_end();
            }
            start = received.append(block, size).find(reply_prefix);
        }
    }
    const json::value reply = json::parse(received.substr(start + reply_prefix.size()));
    if (const json::value* error = reply.as_object().if_contains("error")) {
        throw FreeCadFailed(text_of(*error));
    }
    return reply.at("result");
}

Release require_release(FreeCad& freecad, const std::map<std::string, Release>& documents) {
    Release running;
    try {
        const json::value numbers = freecad.call({{"do", "version"}});
        running = {numbers.at(0).to_number<int>(), numbers.at(1).to_number<int>()};
    } catch (const FreeCadFailed& failure) {
        throw NoFreeCad(failure.what());
    }
    if (running < Release{1, 0}) {
        throw NoFreeCad("this needs FreeCAD 1.0 or later, not " + running.text());
    }
    for (const auto& [name, release] : documents) {
        if (release > running) {
            throw Problem(name + " is from FreeCAD " + release.text() + ", and FreeCAD " +
                          running.text() +
                          " would lose parts of it; name a newer one in PG_DAG_FREECAD");
        }
    }
    return running;
}

}  // namespace dag::cli
