// What a waiting worker sleeps on: the end of a command, or an event of its graph.
//
// Both write a byte to one pipe, from the handler of SIGCHLD and from the thread that reads the
// event stream, and the worker polls that pipe. An event only says that a claim is worth trying, so
// a lost stream costs time and nothing else.
#pragma once

#include <atomic>
#include <chrono>
#include <thread>

#include "cli/client/relay.hpp"

namespace dag::cli {

// There is one in a process, as it takes SIGCHLD.
class Wakeups {
public:
    // How long to trust a silent stream, which may have died unnoticed.
    static constexpr std::chrono::milliseconds longest_wait = std::chrono::seconds(60);

    Wakeups();
    Wakeups(const Wakeups&) = delete;
    // Ends the stream, for which it makes is_stopping() true.
    ~Wakeups();

    // Follows the relay's events in a thread, unless it does already. Each new connection counts as
    // an event, so that nothing is missed in between.
    void follow(const GlobalOptions& options, const std::string& query);
    bool is_following() const { return is_following_; }
    // Whether an event has come since the last call.
    bool take_event() { return has_event_.exchange(false); }

    // Returns early when a command ends or an event comes.
    void wait(std::chrono::milliseconds duration);

private:
    void read_stream(const GlobalOptions& options, const std::string& query);

    std::thread thread_;
    std::atomic<bool> is_following_ = false;
    std::atomic<bool> has_event_ = false;
};

}  // namespace dag::cli
