// The loop of dagctl work.
#pragma once

#include <list>
#include <memory>

#include "cli/client/relay.hpp"
#include "cli/work/output_recorder.hpp"
#include "cli/work/process.hpp"
#include "cli/work/progress.hpp"
#include "cli/work/wakeups.hpp"

namespace dag::cli {

class Worker {
public:
    explicit Worker(const Options& options);
    Worker(const Worker&) = delete;

    Exit run();

private:
    using Clock = std::chrono::steady_clock;

    struct Job {
        Job(const json::value& claim, Clock::time_point claimed_at, std::chrono::milliseconds lease)
            : claim(claim),
              attempt(claim.at("attempt").to_number<int>()),
              lease_end(claimed_at + lease),
              due(claimed_at + lease / 4) {}

        json::value claim;
        int attempt;
        Clock::time_point lease_end;
        // When to renew the lease, or to send a request again.
        Clock::time_point due;
        std::unique_ptr<Process> process;
        // What to report. Empty until the command has ended.
        json::object result;
        // It only waits for its command to stop.
        bool is_void = false;
    };

    // Nothing if the relay is unavailable.
    std::optional<json::value> try_request(const std::string& verb, json::object body);
    // Whether the claim was still live. Nothing if the relay is unavailable.
    std::optional<bool> try_on_claim(const std::string& verb, json::object body);
    json::object claim_request() const;
    // Returns whether there is nothing left to do or to wait for.
    bool claim();
    void await_work(const json::value& reply);
    // Returns false when the job is over.
    bool tend(Job& job);
    // Both return whether the relay answered.
    bool report(Job& job);
    bool renew(Job& job);
    void collect_result(Job& job);
    void give_up(Job& job, const std::string& reason);
    void give_back();

    void show_outcome(const Job& job, const std::string& outcome, const std::string& message = "");

    const Options& options_;
    std::chrono::milliseconds lease_;
    Context relay_;
    std::string route_;
    Wakeups wakeups_;
    OutputRecorder recorder_;
    std::list<Job> jobs_;
    Clock::time_point next_claim_;
    // What was left at the end.
    json::value counts_;
    WorkProgress progress_;
    bool is_in_outage_ = false;
};

}  // namespace dag::cli
