// Turns one stream's events into the text to send.
#pragma once

#include <chrono>
#include <utility>

#include "core/base/debounce.hpp"
#include "relay/events/event.hpp"

namespace dag::relay {

class Outbox {
public:
    using Time = std::chrono::steady_clock::time_point;
    using Duration = std::chrono::steady_clock::duration;

    Outbox(Cursor start, Duration window);

    // Ignores an event that is not past the cursor.
    void add(const Event& event, Time now);

    // Notes that nothing else up to there is for this stream.
    void skip_to(Position position);

    // Tells the client that events were lost, and goes on from there.
    void resync(Position position);

    // An event that has nothing but the cursor.
    void ready() { write("ready", "{}"); }

    // A comment and the cursor, which keeps a quiet client's place within retention.
    void ping();

    // Releases what was held back, if it is due.
    void release(Time now);
    Time next_release() const;
    void set_window(Duration window);

    Position position() const { return position_; }
    std::size_t size() const { return text_.size(); }
    std::string take() { return std::exchange(text_, {}); }

private:
    void write(std::string_view type, std::string_view data);

    Debouncer debouncer_;
    Position position_;
    // Meaningful if exactly one is held. No type stands for events that an earlier stream held.
    std::string held_type_;
    std::string held_data_;
    std::string text_;
};

}  // namespace dag::relay
