// Requests to the relay. A refusal is thrown with the relay's message and a fitting exit code.
//
// A request that may not have arrived is sent again only if that can do no harm. Reads and syncs
// can be repeated as they are, an upload carries an idempotency key, and any other request is
// marked as not repeatable.
#pragma once

#include <boost/json/value.hpp>
#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cli/base/basics.hpp"
#include "common/tls.hpp"

namespace dag::cli {

class Refusal : public Problem {
public:
    Refusal(long status, boost::json::object body);

    std::string error() const;

    boost::json::object body;
};

// Percent-encodes a path segment or a query value.
std::string escape(std::string_view text);

struct Call {
    Call(std::string method, std::string path, boost::json::value body = {})
        : method(std::move(method)), path(std::move(path)), body(std::move(body)) {}

    // A POST that is not sent again when it is unknown if it arrived.
    static Call post_once(std::string path, boost::json::value body);

    // Gives the body a random idempotency_key, so that a commit or checkpoint may be sent again.
    void make_idempotent();

    std::string method;
    std::string path;
    boost::json::value body;
    // Makes the request a form, with the body as its other part.
    Path file;
    // Whole lines, such as "Range: bytes=5-".
    std::vector<std::string> headers;
    // Whether it may be sent again when it is unknown if the first one arrived.
    bool is_repeatable = true;
    // If set, these replace the client's settings for this call.
    std::optional<int> retries;
    std::optional<std::chrono::seconds> timeout;
    // Takes the response instead of send(). `restart` comes before each attempt, and `begin` with
    // the status before the first bytes.
    std::function<void(std::string_view)> receive;
    std::function<void()> restart;
    std::function<void(long status)> begin;
    std::string progress_label;
};

class Client {
public:
    Client(std::string url, std::string token, int retries, std::chrono::seconds timeout,
           const std::string& ca_file = "");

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
    std::chrono::seconds timeout_;
    TrustedAuthorities authorities_;
    bool has_retried_ = false;
    std::unique_ptr<void, void (*)(void*)> curl_;
};

// Calls `step` until it ends without finding the relay unavailable. False if a signal came first.
bool outlast_outage(const std::function<void()>& step);

// Fetches a file into `partial`, after the bytes that an earlier attempt left there, and checks its
// hash. What has arrived is kept only if the transfer was interrupted.
void download(Client& client, const std::string& path, const std::string& hash, const Path& partial,
              const std::string& progress_label);

// Reconnects and resumes until `on_event` returns false or a signal comes. Each new connection
// starts with the made-up event "open".
void follow_events(
    Client& client, const std::string& query,
    const std::function<bool(const std::string& type, const std::string& data)>& on_event);

}  // namespace dag::cli
