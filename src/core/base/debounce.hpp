// How one reader's subscription events are thinned out, in read_events and on the relay's streams.
//
// An event goes out at once, and opens a window. Those that come within the window are held until
// its end: one alone then goes out as it is, and several become one sync_required. Either opens the
// next window.
#pragma once

#include <chrono>
#include <cstddef>
#include <utility>

namespace dag {

class Debouncer {
public:
    // Since any fixed moment.
    using Time = std::chrono::microseconds;

    explicit Debouncer(Time window, std::size_t held = 0) : window_(window), held_(held) {}

    // Whether an event goes out at once; if not, it is held. Call release() first.
    bool admit(Time now) {
        if (now < window_end()) {
            ++held_;
            return false;
        }
        window_start_ = now;
        return true;
    }

    // How many of the held events are due by now.
    std::size_t release(Time now) {
        if (now < next_release()) {
            return 0;
        }
        window_start_ = window_start_ == Time::min() ? now : window_end();
        return std::exchange(held_, 0);
    }

    void forget() { held_ = 0; }
    std::size_t held() const { return held_; }
    Time next_release() const { return held_ > 0 ? window_end() : Time::max(); }
    // It applies to the open window too.
    void set_window(Time window) { window_ = window; }

private:
    Time window_end() const { return window_start_ + window_; }

    Time window_;
    Time window_start_ = Time::min();
    std::size_t held_;
};

}  // namespace dag
