// Requests to the relay. A refusal is thrown with the relay's message and a fitting exit code.
#pragma once

#include <boost/json/value.hpp>
#include <chrono>
#include <functional>
#include <string>
#include <vector>

#include "cli/base/files.hpp"
#include "cli/base/problem.hpp"

namespace dag::cli {

class Refusal : public Problem {
public:
    Refusal(long status, boost::json::object body);

    std::string error() const;

    boost::json::object body;
};

// For a path segment or a query value.
std::string escape(std::string_view text);

struct Call {
    Call(std::string method, std::string path, boost::json::value body = {})
        : method(std::move(method)), path(std::move(path)), body(std::move(body)) {}

    std::string method;
    std::string path;
    boost::json::value body;
    // Makes the request a form, with the body as its other part.
    Path file;
    // Whether it may be sent again when it is unknown if the first one arrived.
    bool is_repeatable = true;
    // Takes the response instead of send(), and is told when a new attempt starts from nothing.
    std::function<void(std::string_view)> receive;
    std::function<void()> restart;
    std::string progress_label;
    std::string last_event_id;
};

class Client {
public:
    Client(std::string url, std::string token, int retries, std::chrono::seconds patience);

    // Tries again, after growing pauses, while the relay is unreachable or unavailable.
    std::string send(const Call& call);
    boost::json::value ask(const Call& call);
    boost::json::value get(const std::string& path) { return ask({"GET", path}); }
    // Whether the last send() took more than one attempt.
    bool has_retried() const { return has_retried_; }

private:
    std::string attempt(const Call& call, bool& may_have_arrived);

    std::string url_;
    std::string token_;
    int retries_;
    // How long the relay may neither take nor send a byte.
    std::chrono::seconds patience_;
    bool has_retried_ = false;
    std::unique_ptr<void, void (*)(void*)> curl_;
};

// Reconnects and resumes until `on_event` returns false or a signal comes. Each new connection
// starts with the made-up event "open".
void follow_events(
    Client& client, const std::string& query,
    const std::function<bool(const std::string& type, const std::string& data)>& on_event);

}  // namespace dag::cli
