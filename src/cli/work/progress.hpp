// How far a worker has got, on a terminal. It prints whole lines, since the commands write there
// too.
#pragma once

#include <boost/json/value.hpp>
#include <chrono>
#include <string>

namespace dag::cli {

class WorkProgress {
public:
    explicit WorkProgress(bool is_wanted);

    // Counting costs the relay more than a claim, so it is asked for once a second at most.
    bool wants_counts() const;
    // Takes the counts from the reply to a claim, if it has them.
    void update(const boost::json::value& reply);
    void count_finished();

    void show_start(const std::string& key);
    // Shows nothing unless a node was finished since the last line.
    void show_idle();

private:
    void show(const std::string& activity);

    bool is_shown_;
    std::chrono::steady_clock::time_point next_count_;
    std::int64_t finished_ = 0;
    std::int64_t finished_at_last_line_ = 0;
    std::int64_t remaining_ = 0;
};

}  // namespace dag::cli
