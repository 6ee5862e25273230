#include "cli/work/progress.hpp"

#include <unistd.h>

#include "cli/base/terminal.hpp"

namespace dag::cli {

using Clock = std::chrono::steady_clock;

WorkProgress::WorkProgress(bool is_wanted) : is_shown_(is_wanted && isatty(STDERR_FILENO) != 0) {}

bool WorkProgress::wants_counts() const {
    return is_shown_ && (remaining_ == 0 || Clock::now() >= next_count_);
}

void WorkProgress::update(const json::value& reply) {
    if (reply.as_object().contains("dirty")) {
        remaining_ = reply.at("dirty").as_int64() + reply.at("validating").as_int64() +
                     reply.at("failed").as_int64();
        next_count_ = Clock::now() + std::chrono::seconds(1);
    }
}

void WorkProgress::count_finished() {
    ++finished_;
    remaining_ = std::max<std::int64_t>(remaining_ - 1, 0);
}

void WorkProgress::show_start(const std::string& key) {
    show(" running " + key);
}

void WorkProgress::show_idle() {
    if (finished_ != finished_at_last_line_) {
        show("");
    }
}

void WorkProgress::show(const std::string& activity) {
    if (!is_shown_) {
        return;
    }
    constexpr std::int64_t width = 20;
    const std::int64_t total = finished_ + remaining_;
    std::string bar(width * finished_ / std::max<std::int64_t>(total, 1), '#');
    bar.resize(width, ' ');
    warn('[' + bar + "] " + std::to_string(finished_) + '/' + std::to_string(total) + activity);
    finished_at_last_line_ = finished_;
}

}  // namespace dag::cli
