#include "relay/events/outbox.hpp"

#include <algorithm>

#include "relay/base/encoding.hpp"

namespace dag::relay {

namespace {

constexpr std::string_view owes_sync_mark = "-sync";

}  // namespace

std::optional<Cursor> Cursor::parse(std::string_view text) {
    const bool owes_sync = text.ends_with(owes_sync_mark);
    text.remove_suffix(owes_sync ? owes_sync_mark.size() : 0);
    const auto position = parse_natural(text);
    return position ? std::optional(Cursor{*position, owes_sync}) : std::nullopt;
}

std::string Cursor::text() const {
    return std::to_string(position).append(owes_sync ? owes_sync_mark : "");
}

Outbox::Outbox(Cursor start, Duration window)
    : window_(window), position_(start.position), held_(start.owes_sync ? 1 : 0) {}

void Outbox::add(const Event& event, Time now) {
    if (event.position <= position_) {
        return;
    }
    release(now);
    position_ = event.position;
    if (!event.type.starts_with("subscription.")) {
        write(event.type, event.data);
    } else if (now >= window_end_) {
        write(event.type, event.data);
        window_end_ = now + window_;
    } else if (++held_ == 1) {
        held_type_ = event.type;
        held_data_ = event.data;
    }
}

void Outbox::skip_to(Position position) {
    position_ = std::max(position_, position);
}

void Outbox::resync(Position position) {
    position_ = position;
    held_ = 0;
    write("resync", R"({"reason":"the events since Last-Event-ID are not kept"})");
}

void Outbox::ping() {
    text_ += ": ping\nid: " + Cursor{position_, held_ > 0}.text() + "\n\n";
}

void Outbox::release(Time now) {
    if (now < next_release()) {
        return;
    }
    const auto count = std::exchange(held_, 0);
    if (count == 1 && !held_type_.empty()) {
        write(held_type_, held_data_);
    } else {
        write("subscription.sync_required", R"({"count":)" + std::to_string(count) + "}");
    }
    window_end_ = now + window_;
}

void Outbox::write(std::string_view type, std::string_view data) {
    text_.append("id: ").append(Cursor{position_, held_ > 0}.text());
    text_.append("\nevent: ").append(type).append("\ndata: ").append(data).append("\n\n");
}

}  // namespace dag::relay
