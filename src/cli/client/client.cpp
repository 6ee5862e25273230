#include "cli/client/client.hpp"

#include <curl/curl.h>

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <random>
#include <utility>

#include "cli/base/terminal.hpp"

namespace dag::cli {
namespace {

using Clock = std::chrono::steady_clock;

Exit exit_for(long status) {
    switch (status) {
        case 401:
        case 403:
            return Exit::denied;
        case 404:
            return Exit::not_found;
        case 409:
            return Exit::conflict;
        default:
            return status >= 502 && status <= 504 ? Exit::unavailable : Exit::failure;
    }
}

std::string message_of(long status, const json::object& body) {
    const json::value* message = body.if_contains("message");
    return (message ? text_of(*message) : "the server answered " + std::to_string(status)) +
           (status == 401 ? " (--token or PG_DAG_TOKEN)" : "");
}

json::value parse_reply(std::string_view text, boost::system::error_code& error) {
    json::parse_options options;
    options.max_depth = 200;
    return json::parse(text, error, {}, options);
}

// One transfer's callbacks. No exception may pass through libcurl.
struct Transfer {
    static std::size_t write(char* bytes, std::size_t, std::size_t size, Transfer* self) try {
        curl_easy_getinfo(self->curl, CURLINFO_RESPONSE_CODE, &self->status);
        if (self->call.receive && (self->status == 200 || self->status == 206)) {
            if (!std::exchange(self->has_begun, true) && self->call.begin) {
                self->call.begin(self->status);
            }
            self->call.receive({bytes, size});
        } else {
            self->body.append(bytes, size);
        }
        return size;
    } catch (...) {
        self->thrown = std::current_exception();
        return 0;
    }

    static int progress(Transfer* self, curl_off_t to_get, curl_off_t got, curl_off_t to_send,
                        curl_off_t sent) {
        if (!self->call.progress_label.empty()) {
            self->bar.show(static_cast<double>(to_send > 0 ? sent : got),
                           static_cast<double>(to_send > 0 ? to_send : to_get));
        }
        if (std::exchange(self->bytes_moved, got + sent) != got + sent) {
            self->moved_at = Clock::now();
        }
        self->has_stalled = Clock::now() - self->moved_at > self->timeout;
        return self->has_stalled || (self->call.receive && is_stopping()) ? 1 : 0;
    }

    CURL* curl;
    const Call& call;
    std::chrono::seconds timeout;
    curl_off_t bytes_moved = 0;
    Clock::time_point moved_at = Clock::now();
    bool has_stalled = false;
    bool has_begun = false;
    ProgressBar bar{call.progress_label};
    long status = 0;
    std::string body{};
    std::exception_ptr thrown{};
};

}  // namespace

Refusal::Refusal(long status, json::object body)
    : Problem(message_of(status, body), exit_for(status)), body(std::move(body)) {}

std::string Refusal::error() const {
    return body.contains("error") ? text_of(body.at("error")) : "";
}

Call Call::post_once(std::string path, boost::json::value body) {
    Call call("POST", std::move(path), std::move(body));
    call.is_repeatable = false;
    return call;
}

void Call::make_idempotent() {
    std::random_device random;
    std::string key;
    for (int part = 0; part < 4; ++part) {
        key += (key.empty() ? "" : "-") + std::to_string(random());
    }
    body.as_object()["idempotency_key"] = key;
    is_repeatable = true;
}

std::string escape(std::string_view text) {
    const std::string terminated(text);
    const std::unique_ptr<char, void (*)(void*)> escaped(
        curl_easy_escape(nullptr, terminated.c_str(), static_cast<int>(text.size())), curl_free);
    return escaped.get();
}

Client::Client(std::string url, std::string token, int retries, std::chrono::seconds timeout,
               const std::string& ca_file)
    : url_(url.erase(url.find_last_not_of('/') + 1)),
      token_(std::move(token)),
      retries_(retries),
      timeout_(timeout),
      authorities_(ca_file),
      curl_(curl_easy_init(), curl_easy_cleanup) {
    if (token_.find_first_of("\r\n") != token_.npos) {
        throw Problem("the token has a line break in it", Exit::usage);
    }
}

std::string Client::attempt(const Call& call, bool& may_have_arrived) {
    CURL* const curl = curl_.get();
    curl_easy_reset(curl);
    std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers(nullptr, curl_slist_free_all);
    const auto add_header = [&](const std::string& line) {
        headers.reset(curl_slist_append(headers.release(), line.c_str()));
    };
    add_header("Authorization: Bearer " + token_);
    for (const std::string& line : call.headers) {
        add_header(line);
    }

    const std::string body = call.body.is_null() ? "" : json::serialize(call.body);
    const std::unique_ptr<curl_mime, void (*)(curl_mime*)> form(curl_mime_init(curl),
                                                                curl_mime_free);
    if (!call.file.empty()) {
        curl_mimepart* part = curl_mime_addpart(form.get());
        curl_mime_name(part, "metadata");
        curl_mime_data(part, body.data(), body.size());
        part = curl_mime_addpart(form.get());
        curl_mime_name(part, "file");
        curl_mime_filedata(part, call.file.c_str());
        curl_easy_setopt(curl, CURLOPT_MIMEPOST, form.get());
    } else if (call.method != "GET") {
        add_header("Content-Type: application/json");
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, body.c_str());
    }

    Transfer transfer{curl, call, call.timeout.value_or(timeout_)};
    curl_easy_setopt(curl, CURLOPT_URL, (url_ + call.path).c_str());
    curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(curl, CURLOPT_PATH_AS_IS, 1L);
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, call.method.c_str());
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers.get());
    if (!authorities_.file.empty()) {
        curl_easy_setopt(curl, CURLOPT_CAINFO, authorities_.file.c_str());
    }
    if (!authorities_.folder.empty()) {
        curl_easy_setopt(curl, CURLOPT_CAPATH, authorities_.folder.c_str());
    }
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, 15L);
    curl_easy_setopt(curl, CURLOPT_TCP_KEEPALIVE, 1L);
    // libcurl would itself send a request again if a reused connection turned out to be dead.
    curl_easy_setopt(curl, CURLOPT_FRESH_CONNECT, call.is_repeatable ? 0L : 1L);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, Transfer::write);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &transfer);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, Transfer::progress);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, &transfer);

    const CURLcode outcome = curl_easy_perform(curl);
    if (transfer.thrown) {
        std::rethrow_exception(transfer.thrown);
    }
    may_have_arrived = outcome != CURLE_COULDNT_CONNECT && outcome != CURLE_COULDNT_RESOLVE_HOST;
    if (transfer.has_stalled) {
        throw Problem(
            url_ + " has been silent for " + std::to_string(transfer.timeout.count()) + " s",
            Exit::unavailable);
    }
    if (outcome == CURLE_PEER_FAILED_VERIFICATION) {
        throw Problem("the certificate of " + url_ + " is not trusted, or is for another name; " +
                      "name your authority's with --cacert or CURL_CA_BUNDLE");
    }
    if (outcome == CURLE_SSL_CACERT_BADFILE) {
        throw Problem("cannot read certificates from " + authorities_.file, Exit::usage);
    }
    if (outcome != CURLE_OK) {
        const bool is_bad_url =
            outcome == CURLE_URL_MALFORMAT || outcome == CURLE_UNSUPPORTED_PROTOCOL;
        throw Problem("cannot reach " + url_ + ": " + curl_easy_strerror(outcome),
                      is_bad_url ? Exit::usage : Exit::unavailable);
    }
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &transfer.status);
    if (transfer.status / 100 != 2) {
        boost::system::error_code not_json;
        const json::value reply = parse_reply(transfer.body, not_json);
        throw Refusal(transfer.status, reply.is_object() ? reply.get_object() : json::object());
    }
    return std::move(transfer.body);
}

std::string Client::send(const Call& call) {
    std::random_device jitter;
    for (int retry = 0;; ++retry) {
        has_retried_ = retry > 0;
        bool may_have_arrived = true;
        try {
            if (call.restart) {
                call.restart();
            }
            return attempt(call, may_have_arrived);
        } catch (const Problem& problem) {
            if (problem.code != Exit::unavailable || retry >= call.retries.value_or(retries_) ||
                is_stopping() || (may_have_arrived && !call.is_repeatable)) {
                throw;
            }
            warn(std::string(problem.what()) + "; trying again");
        }
        const unsigned delay = 200U << std::min(retry, 6);
        pause(std::chrono::milliseconds(delay + jitter() % delay));
    }
}

json::value Client::ask(const Call& call) {
    boost::system::error_code error;
    json::value reply = parse_reply(send(call), error);
    if (!reply.is_object()) {
        throw Problem(url_ + " is not a pg_dag relay: its answer is no JSON object");
    }
    return reply;
}

bool outlast_outage(const std::function<void()>& step) {
    for (bool has_warned = false; !is_stopping(); has_warned = true) {
        try {
            step();
            return true;
        } catch (const Problem& problem) {
            if (problem.code != Exit::unavailable) {
                throw;
            }
            if (!has_warned && !is_stopping()) {
                warn(std::string(problem.what()) + "; waiting for the relay");
            }
        }
        pause(std::chrono::seconds(1));
    }
    return false;
}

}  // namespace dag::cli
