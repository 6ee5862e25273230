#include "cli/work/worker.hpp"

#include <algorithm>
#include <boost/json/value_from.hpp>

namespace dag::cli {
namespace {

using namespace std::chrono_literals;
using Until = WorkerSettings::Until;

// Between requests in an outage, and between claims without an event stream.
constexpr std::chrono::milliseconds retry_interval = 1s;
// How many workers may die on one node, unless the settings give max_attempts.
constexpr int default_max_lapses = 3;

json::object reference_to(const json::value& claim) {
    return {{"key", claim.at("key")}, {"token", claim.at("token")}};
}

}  // namespace

Worker::Worker(Relay& relay, Wakeups& wakeups, Runner& runner, WorkerSettings settings)
    : relay_(relay),
      wakeups_(wakeups),
      runner_(runner),
      settings_(std::move(settings)),
      lease_(std::chrono::seconds(settings_.lease_seconds)),
      progress_(settings_.shows_progress) {}

json::value Worker::run() {
    try {
        while (!is_stopping()) {
            tend_jobs();
            const bool has_freed_slot = jobs_.remove_if(std::mem_fn(&Job::is_over)) > 0;
            runner_.tend();
            // A worker that does not wait leaves the events to its caller.
            if ((settings_.until != Until::nothing_to_claim && wakeups_.take_event()) ||
                has_freed_slot) {
                next_claim_ = Clock::now();
            }
            if (std::ssize(jobs_) < settings_.max_claims && Clock::now() >= next_claim_) {
                if (json::value last_reply = claim(); !last_reply.is_null()) {
                    return last_reply;
                }
            }
            if (std::ranges::none_of(jobs_, &Job::is_over)) {
                wakeups_.wait(100ms);
            }
        }
    } catch (const std::exception&) {
        give_back();
        throw;
    }
    give_back();
    return nullptr;
}

std::optional<json::value> Worker::try_request(const std::string& verb, json::object body) {
    Call call("POST", settings_.graph_path + '/' + verb, std::move(body));
    call.retries = 0;
    if (!jobs_.empty()) {
        // The other jobs' leases need renewing too.
        call.timeout = std::chrono::seconds(
            std::min(relay_.options().timeout_seconds, std::max(settings_.lease_seconds / 4, 15)));
    }
    try {
        json::value reply = relay_.ask(call);
        if (std::exchange(is_in_outage_, false)) {
            warn("the relay is back");
        }
        return reply;
    } catch (const Problem& problem) {
        if (problem.code != Exit::unavailable) {
            throw;
        }
        if (!std::exchange(is_in_outage_, true)) {
            warn(std::string(problem.what()) + "; waiting for the relay");
        }
        return std::nullopt;
    }
}

std::optional<bool> Worker::try_on_claim(const std::string& verb, json::object body) try {
    const std::optional<json::value> reply = try_request(verb, std::move(body));
    return reply ? std::optional(reply->at("accepted") == true) : std::nullopt;
} catch (const Refusal& refusal) {
    // The node is gone, or the item has a new revision without it.
    if (refusal.code != Exit::not_found) {
        throw;
    }
    return false;
}

json::object Worker::claim_request() const {
    return {
        {"max_nodes", settings_.max_claims - std::ssize(jobs_)},
        {"lease_seconds", settings_.lease_seconds},
        {"targets", json::value_from(settings_.targets)},
        {"types", json::value_from(settings_.node_types)},
        {"max_attempts", settings_.max_attempts > 0 ? settings_.max_attempts : default_max_lapses},
        {"with_wait", true},
        {"with_counts", progress_.wants_counts()}};
}

json::value Worker::claim() {
    const Clock::time_point asked_at = Clock::now();
    const std::optional<json::value> reply = try_request("claim", claim_request());
    next_claim_ = Clock::now() + retry_interval;
    if (!reply) {
        return nullptr;
    }
    progress_.update(*reply);

    // All are listed before any starts, so that all are given back if one cannot.
    const json::array& claims = reply->at("claims").as_array();
    for (const json::value& claim : claims) {
        jobs_.emplace_back(claim, asked_at, lease_);
    }
    if (!claims.empty()) {
        start_jobs();
    }
    if (jobs_.empty()) {
        progress_.show_idle();
        if (settings_.until == Until::nothing_to_claim ||
            (settings_.until == Until::nothing_to_wait_for && reply->at("should_wait") == false)) {
            return *reply;
        }
    }
    if (std::ssize(jobs_) < settings_.max_claims && settings_.until != Until::nothing_to_claim) {
        await_work(*reply);
    }
    return nullptr;
}

void Worker::start_jobs() {
    runner_.prepare();
    for (Job& job : jobs_) {
        if (!job.attempt && !job.is_void && !is_stopping()) {
            progress_.show_start(text_of(job.claim.at("key")));
            start(job);
            tend_jobs();
        }
    }
}

void Worker::start(Job& job) {
    job.attempt.reset();
    job.attempt = runner_.start(job.claim, job.attempt_number, [this] { tend_jobs(); });
}

void Worker::await_work(const json::value& reply) {
    wakeups_.follow(relay_.options(), settings_.event_query);
    if (wakeups_.is_following()) {
        std::chrono::milliseconds wait = Wakeups::longest_wait;
        if (const json::value& expiry = reply.at("next_expiry_ms"); !expiry.is_null()) {
            wait = std::min<std::chrono::milliseconds>(wait, expiry.as_int64() * 1ms + 20ms);
        }
        next_claim_ = Clock::now() + wait;
    }
}

void Worker::tend_jobs() {
    for (Job& job : jobs_) {
        // After a signal, an attempt that failed may only have got that signal too.
        job.is_over = job.is_over || (!is_stopping() && !tend(job));
    }
}

bool Worker::tend(Job& job) {
    if (job.is_void) {
        return job.attempt && !job.attempt->has_ended();
    }
    if (!job.result && job.attempt && job.attempt->has_ended()) {
        collect_result(job);
    }
    if (Clock::now() < job.due) {
        return true;
    }
    if (job.result ? report(job) : renew(job)) {
        return !job.result;
    }
    job.due = Clock::now() + retry_interval;
    if (Clock::now() > job.lease_end) {
        give_up(job, "its lease ran out while the relay was unavailable");
    }
    return true;
}

void Worker::collect_result(Job& job) {
    NodeResult result = job.attempt->result();
    if (result.failure && job.attempt_number < settings_.max_attempts && !is_stopping()) {
        warn(text_of(job.claim.at("key")) + ": " + *result.failure + "; attempt " +
             std::to_string(++job.attempt_number) + " of " +
             std::to_string(settings_.max_attempts));
        start(job);
        return;
    }
    job.result = std::move(result);
    job.due = Clock::now();
}

bool Worker::renew(Job& job) {
    json::object request = reference_to(job.claim);
    request["lease_seconds"] = settings_.lease_seconds;
    const Clock::time_point asked_at = Clock::now();
    const std::optional<bool> is_accepted = try_on_claim("renew", std::move(request));
    if (is_accepted == true) {
        job.lease_end = asked_at + lease_;
        job.due = asked_at + lease_ / 4;
    } else if (is_accepted == false) {
        give_up(job, std::nullopt);
    }
    return is_accepted.has_value();
}

bool Worker::report(Job& job) {
    const NodeResult& result = *job.result;
    json::object request = reference_to(job.claim);
    if (result.failure) {
        request["message"] = *result.failure;
    } else if (result.output_hash) {
        request["output_hash"] = *result.output_hash;
    }
    const std::optional<bool> is_accepted =
        try_on_claim(result.failure ? "fail" : "complete", std::move(request));
    if (!is_accepted.has_value()) {
        return false;
    }
    has_reported_ = true;
    if (!*is_accepted) {
        runner_.conclude(job.claim, "void", {});
    } else if (result.failure) {
        runner_.conclude(job.claim, "failed", result);
    } else {
        runner_.conclude(job.claim, "clean", result);
        progress_.count_finished();
    }
    return true;
}

void Worker::give_up(Job& job, std::optional<std::string> reason) {
    job.is_void = true;
    if (job.attempt) {
        job.attempt->ask_to_stop();
    }
    runner_.conclude(job.claim, "void", {std::move(reason), {}});
}

// What has succeeded is reported. An attempt that failed may have got the worker's signal too.
void Worker::give_back() try {
    jobs_.remove_if(std::mem_fn(&Job::is_over));
    for (Job& job : jobs_) {
        if (job.attempt && !job.result && !job.is_void && job.attempt->has_ended()) {
            if (NodeResult result = job.attempt->result(); !result.failure) {
                job.result = std::move(result);
            }
        } else if (job.attempt) {
            job.attempt->ask_to_stop();
        }
    }
    // Another worker must not get a node while its attempt still runs here.
    for (Job& job : jobs_) {
        job.attempt.reset();
    }
    for (Job& job : jobs_) {
        if (job.is_void) {
            continue;
        }
        const bool is_answered =
            job.result ? report(job) : try_on_claim("unclaim", reference_to(job.claim)).has_value();
        if (!is_answered) {
            return;
        }
    }
} catch (const Problem& problem) {
    warn(std::string("warning: a node was not given back: ") + problem.what());
}

}  // namespace dag::cli
