#include "core/graph/state_chunk.hpp"

#include <algorithm>

#include "core/base/bytes.hpp"
#include "core/base/error.hpp"

namespace dag {
namespace {

constexpr std::size_t cell_offset(Node slot) {
    return 2 + 2 * std::size_t{slot};
}

void expect(bool well_formed) {
    if (!well_formed) {
        throw Error(sqlstate::corrupted, "a chunk of validation states is malformed");
    }
}

Node cell_count(std::string_view stored) {
    expect(stored.size() >= cell_offset(0));
    const Node count = load_integer<std::uint16_t>(stored.data());
    expect(count <= StateChunk::size && stored.size() >= cell_offset(count));
    return count;
}

std::uint16_t cell_at(std::string_view stored, Node slot) {
    expect(slot < cell_count(stored));
    return load_integer<std::uint16_t>(stored.data() + cell_offset(slot));
}

}  // namespace

std::string_view name_of(State state) {
    constexpr std::array<std::string_view, 4> names{"clean", "dirty", "validating", "failed"};
    return names[static_cast<std::size_t>(state)];
}

StateChunk::StateChunk(std::string_view stored)
    : count_(cell_count(stored)), stored_count_(count_) {
    for (std::size_t at = cell_offset(count_); at + 8 <= stored.size(); at += 8) {
        times_.push_back(load_integer<std::int64_t>(stored.data() + at));
    }
    Cell highest = 0;
    for (Node slot = 0; slot < count_; ++slot) {
        cells_[slot] = load_integer<Cell>(stored.data() + cell_offset(slot));
        highest = std::max(highest, cells_[slot]);
    }
    expect(times_.size() <= size && std::size_t{highest} >> time_shift < times_.size());
    stored_cells_ = cells_;
}

Status StateChunk::peek_status(std::string_view stored, Node slot) {
    return unpack(cell_at(stored, slot));
}

std::int64_t StateChunk::peek_time(std::string_view stored, Node slot) {
    const std::size_t index = cell_at(stored, slot) >> time_shift;
    const std::size_t at = cell_offset(cell_count(stored)) + 8 * index;
    expect(at + 8 <= stored.size());
    return load_integer<std::int64_t>(stored.data() + at);
}

bool StateChunk::peek_any_ready(std::string_view stored) {
    Cell any = 0;
    for (Node slot = 0, count = cell_count(stored); slot < count; ++slot) {
        any |= load_integer<Cell>(stored.data() + cell_offset(slot));
    }
    return (any & ready_bit) != 0;
}

int StateChunk::make_dirty(Node first, std::uint64_t bits) {
    int were_ready = 0;
    for_each_bit(bits, first, [&](Node slot) {
        were_ready += (cells_[slot] & ready_bit) != 0 ? 1 : 0;
        cells_[slot] = (cells_[slot] & ~(state_mask | ready_bit)) | static_cast<Cell>(State::dirty);
    });
    return were_ready;
}

std::string StateChunk::encode(std::int64_t now, StatusChanges& changes) const {
    // Branch-free passes over whole arrays, which the compiler turns into vector code.
    Cell changed = 0, dirtied = 0, cleaned = 0, soiled = 0;
    const auto now_index =
        static_cast<Cell>(std::find(times_.begin(), times_.end(), now) - times_.begin());
    const auto stored_count = static_cast<Cell>(stored_count_);
    std::array<Cell, size> time_of;
    for (Cell slot = 0; slot < size; ++slot) {
        const Cell before = stored_cells_[slot] & state_mask;
        const Cell after = cells_[slot] & state_mask;
        const Cell differs = before != after;
        changed += differs;
        dirtied += differs & (after == static_cast<Cell>(State::dirty));
        cleaned += differs & (after == static_cast<Cell>(State::clean));
        soiled += differs & (before == static_cast<Cell>(State::clean));
        const Cell kept = cells_[slot] >> time_shift;
        time_of[slot] = (differs | (slot >= stored_count)) != 0 ? now_index : kept;
    }
    changes.changed += changed;
    changes.dirtied += dirtied;
    changes.cleaned += cleaned;
    changes.unclean_delta += soiled - cleaned;

    // Times that no node has any more are dropped, so there are never more times than cells.
    std::array<Cell, size + 1> renumbered{};
    for (Node slot = 0; slot < count_; ++slot) {
        renumbered[time_of[slot]] = 1;
    }
    std::string stored(cell_offset(count_), '\0');
    store_integer(stored.data(), static_cast<Cell>(count_));
    Cell used = 0;
    for (std::size_t index = 0; index <= times_.size(); ++index) {
        if (renumbered[index] != 0) {
            renumbered[index] = used++ << time_shift;
            append_integer(stored, index == now_index ? now : times_[index]);
        }
    }
    char* const out = stored.data();
    for (Node slot = 0, count = count_; slot < count; ++slot) {
        store_integer<Cell>(out + cell_offset(slot),
                            (cells_[slot] & status_mask) | renumbered[time_of[slot]]);
    }
    return stored;
}

}  // namespace dag
