#include "core/graph/state_chunk.hpp"

#include <gtest/gtest.h>

#include <random>

namespace dag {

TEST(StateChunk, KeepsEachNodesStatusAndTimeOfLastChange) {
    std::mt19937 random(1);
    std::array<Status, StateChunk::size> statuses{};
    std::array<std::int64_t, StateChunk::size> times{};
    StatusChanges changes;
    StateChunk first;
    first.set(StateChunk::size - 1, {});
    std::string stored = first.encode(0, changes);

    // More writes than a cell's index could count, each at a time of its own.
    for (std::int64_t now = 1; now < 5000; ++now) {
        const Node slot = random() % StateChunk::size;
        const Status status{static_cast<State>(random() % 4), random() % 2 == 0, random() % 2 == 0,
                            random() % 2 == 0};
        times[slot] = status.state == statuses[slot].state ? times[slot] : now;
        statuses[slot] = status;
        StateChunk chunk(stored);
        chunk.set(slot, status);
        stored = chunk.encode(now, changes);
    }

    std::int64_t unclean = 0;
    for (Node slot = 0; slot < StateChunk::size; ++slot) {
        EXPECT_EQ(StateChunk::peek_status(stored, slot), statuses[slot]);
        EXPECT_EQ(StateChunk::peek_time(stored, slot), times[slot]);
        unclean += statuses[slot].state == State::clean ? 0 : 1;
    }
    EXPECT_EQ(changes.unclean_delta, unclean);
    EXPECT_LE(stored.size(), 2 + StateChunk::size * 10);
}

}  // namespace dag
