#include "cli/work/wakeups.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

namespace dag::cli {
namespace {

int pipe_ends[2];

void wake() {
    const int saved = errno;
    // A full pipe wakes the reader as well.
    [[maybe_unused]] const ssize_t written = write(pipe_ends[1], "", 1);
    errno = saved;
}

}  // namespace

Wakeups::Wakeups() {
    if (pipe2(pipe_ends, O_CLOEXEC | O_NONBLOCK) != 0) {
        throw Problem(std::string("cannot create a pipe: ") + std::strerror(errno));
    }
    std::signal(SIGCHLD, [](int) { wake(); });
    // libcurl would otherwise change and restore this in each thread, racing with the others.
    std::signal(SIGPIPE, SIG_IGN);
}

Wakeups::~Wakeups() {
    if (thread_.joinable()) {
        // The first signal makes is_stopping() true. The second ends the thread's wait for its
        // socket.
        std::raise(SIGINT);
        pthread_kill(thread_.native_handle(), SIGINT);
        thread_.join();
    }
    std::signal(SIGCHLD, SIG_DFL);
    close(pipe_ends[0]);
    close(pipe_ends[1]);
}

void Wakeups::follow(const GlobalOptions& options, const std::string& query) {
    if (!thread_.joinable()) {
        thread_ = std::thread([this, &options, query] { read_stream(options, query); });
    }
}

void Wakeups::read_stream(const GlobalOptions& options, const std::string& query) {
    const auto on_event = [&](const std::string& type, const std::string&) {
        if (type == "open" || type == "resync" || type.starts_with("dag.")) {
            is_following_ = has_event_ = true;
            wake();
        }
        return true;
    };
    while (!is_stopping()) {
        try {
            Client client(options.url, options.token, 0,
                          std::chrono::seconds(options.timeout_seconds), options.ca_file);
            follow_events(client, query, on_event);
        } catch (const std::exception&) {
            // The worker polls meanwhile, and its own requests report what is wrong.
            is_following_ = false;
            has_event_ = true;
            pause(std::chrono::seconds(5));
        }
    }
}

void Wakeups::wait(std::chrono::milliseconds duration) {
    pollfd readable{pipe_ends[0], POLLIN, 0};
    poll(&readable, 1, static_cast<int>(duration.count()));
    for (char bytes[256]; read(pipe_ends[0], bytes, sizeof(bytes)) > 0;) {
    }
}

}  // namespace dag::cli
