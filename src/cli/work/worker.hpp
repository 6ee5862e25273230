// The loop of dagctl work and dagctl validate: claim nodes, have a Runner compute them, and report.
//
// Each claim is a job. Its lease is renewed at a quarter of its length; a renewal that the relay
// refuses means that something upstream has changed, so the job is void and is stopped. No request
// is repeated in place, since the other jobs' leases would run out meanwhile: a job notes when it
// is next due, and the loop comes back to it. So an outage of any length is waited out.
//
// However the loop ends, by a signal or an exception too, what has succeeded is reported and every
// other node is given back, which does not count as an attempt.
#pragma once

#include <list>

#include "cli/client/relay.hpp"
#include "cli/work/progress.hpp"
#include "cli/work/runner.hpp"
#include "cli/work/wakeups.hpp"

namespace dag::cli {

struct WorkerSettings {
    enum class Until {
        nothing_to_claim,
        // Other workers may be computing the inputs of nodes that this one could then claim.
        nothing_to_wait_for,
        stopped,
    };

    std::string graph_path;
    // The query of the event stream that tells of new work. Not for Until::nothing_to_claim.
    std::string event_query;
    Until until = Until::nothing_to_wait_for;
    // How many nodes it holds at once.
    int max_claims = 1;
    int lease_seconds = 0;
    // How often a node that fails is tried. With 0 it is tried once, but survives two dead workers.
    int max_attempts = 0;
    // Empty lists are no limit.
    std::vector<std::string> targets;
    std::vector<std::string> node_types;
    bool shows_progress = false;
};

class Worker {
public:
    Worker(Relay& relay, Wakeups& wakeups, Runner& runner, WorkerSettings settings);
    Worker(const Worker&) = delete;

    // Returns the relay's reply to the last claim, which got no node; null if a signal came first.
    json::value run();
    // Whether the relay has answered a report of any node.
    bool has_reported() const { return has_reported_; }

private:
    using Clock = std::chrono::steady_clock;

    struct Job {
        Job(const json::value& claim, Clock::time_point claimed_at, std::chrono::milliseconds lease)
            : claim(claim),
              attempt_number(claim.at("attempt").to_number<int>()),
              lease_end(claimed_at + lease),
              due(claimed_at + lease / 4) {}

        json::value claim;
        int attempt_number;
        Clock::time_point lease_end;
        // When to renew the lease, or to send a request again.
        Clock::time_point due;
        // Null until the runner has started it.
        std::unique_ptr<Attempt> attempt;
        // What to report, once the last attempt has ended.
        std::optional<NodeResult> result;
        // The claim is lost, and the job only waits for its attempt to stop.
        bool is_void = false;
        bool is_over = false;
    };

    // Nothing if the relay is unavailable.
    std::optional<json::value> try_request(const std::string& verb, json::object body);
    // Whether the claim was still live. Nothing if the relay is unavailable.
    std::optional<bool> try_on_claim(const std::string& verb, json::object body);
    json::object claim_request() const;
    // Returns the relay's reply if the loop is to end with it, and otherwise null.
    json::value claim();
    void start_jobs();
    void start(Job& job);
    void await_work(const json::value& reply);
    // Removes no job from the list, since a runner may call it in the middle of one.
    void tend_jobs();
    // Returns false when the job is over.
    bool tend(Job& job);
    // Both return whether the relay answered.
    bool report(Job& job);
    bool renew(Job& job);
    void collect_result(Job& job);
    void give_up(Job& job, std::optional<std::string> reason);
    void give_back();

    Relay& relay_;
    Wakeups& wakeups_;
    Runner& runner_;
    const WorkerSettings settings_;
    const std::chrono::milliseconds lease_;
    std::list<Job> jobs_;
    Clock::time_point next_claim_;
    WorkProgress progress_;
    bool is_in_outage_ = false;
    bool has_reported_ = false;
};

}  // namespace dag::cli
