// Validation states, packed.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/graph/node_set.hpp"

namespace dag {

enum class State : std::uint8_t { clean, dirty, validating, failed };

std::string_view name_of(State state);

struct Status {
    State state = State::clean;
    // The input hash may differ from the memo. A dirty node without this mark needs no hashing:
    // it is clean again as soon as its inputs are.
    bool suspect = false;
    // The memo does not count; only a result makes the node clean.
    bool forced = false;
    // Dirty, with all inputs clean and no shortcut: a worker may claim it.
    bool ready = false;

    friend bool operator==(const Status&, const Status&) = default;
};

// How the statuses of some nodes differ from what was stored.
struct StatusChanges {
    std::int64_t changed = 0;  // in state
    std::int64_t dirtied = 0;
    std::int64_t cleaned = 0;
    std::int64_t unclean_delta = 0;
    std::int64_t chunks = 0;  // that differ in any way
};

// The statuses of 512 consecutive nodes, and when the state of each last changed.
//
// Stored form: a 16-bit count of cells, the 16-bit cells, then the distinct 64-bit times. From its
// lowest bit a cell holds the state (2 bits), suspect, forced, ready, and the index of its time.
class StateChunk {
public:
    static constexpr Node size = 512;

    StateChunk() = default;
    explicit StateChunk(std::string_view stored);

    // One node's status or time, without decoding the rest. Slots count from the chunk's start.
    static Status peek_status(std::string_view stored, Node slot);
    static std::int64_t peek_time(std::string_view stored, Node slot);
    static bool peek_any_ready(std::string_view stored);

    Status get(Node slot) const { return unpack(cells_[slot]); }
    void set(Node slot, Status status) {
        cells_[slot] = (cells_[slot] & ~status_mask) | static_cast<Cell>(status.state) |
                       (status.suspect ? suspect_bit : 0) | (status.forced ? forced_bit : 0) |
                       (status.ready ? ready_bit : 0);
        count_ = std::max(count_, slot + 1);
    }
    // Makes the slots `first + i` dirty and not ready. Returns how many were ready.
    int make_dirty(Node first, std::uint64_t bits);

    bool is_modified() const { return count_ != stored_count_ || cells_ != stored_cells_; }
    // Gives new nodes and those in a new state the time `now`, and adds them to `changes`.
    std::string encode(std::int64_t now, StatusChanges& changes) const;

private:
    using Cell = std::uint16_t;
    static constexpr Cell state_mask = 3, suspect_bit = 4, forced_bit = 8, ready_bit = 16;
    static constexpr Cell status_mask = 31, time_shift = 5;

    static Status unpack(Cell cell) {
        return {static_cast<State>(cell & state_mask), (cell & suspect_bit) != 0,
                (cell & forced_bit) != 0, (cell & ready_bit) != 0};
    }

    std::array<Cell, size> cells_{};
    std::array<Cell, size> stored_cells_{};
    Node count_ = 0;
    Node stored_count_ = 0;
    std::vector<std::int64_t> times_;
};

}  // namespace dag
