// Events as the database gives them, and as a stream sends them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace dag::relay {

// Positions follow the order of commits, and mean the same on every relay.
using Position = std::int64_t;

struct Event {
    Position position = 0;
    std::string type;
    // JSON on one line.
    std::string data;
    // Who it is for: "item:ID", "graph:NAME" or "workstation:ID".
    std::vector<std::string> topics;
};

// What a stream has dealt with, as sent in `id:` and got back in Last-Event-ID.
struct Cursor {
    static std::optional<Cursor> parse(std::string_view text);
    std::string text() const;

    Position position = 0;
    // Some subscription events up to the position were held back, and have not been made good.
    bool owes_sync = false;
};

}  // namespace dag::relay
