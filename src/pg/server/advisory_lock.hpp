// Advisory locks of the current database. They end with the transaction at the latest.
#pragma once

#include <cstdint>

namespace dag::pg {

class AdvisoryLock {
public:
    enum class Mode { shared, exclusive };

    // The top 16 bits of all pg_dag's keys: "da".
    static constexpr std::uint32_t prefix = 0x6461U << 16;

    // Key spaces that no SQL function reaches: for pairs of transactions, and for the worker.
    static constexpr std::uint16_t pair_space = 0x6461;
    static constexpr std::uint16_t worker_space = 0x6462;

    // One of the keys that pg_advisory_lock(bigint) takes; `number` has at most 48 bits.
    static constexpr AdvisoryLock numbered(std::int64_t number) {
        return {prefix | static_cast<std::uint32_t>(number >> 32),
                static_cast<std::uint32_t>(number), 1};
    }
    // One of the keys that pg_advisory_lock(int, int) takes.
    static constexpr AdvisoryLock named(char letter) {
        return {prefix, static_cast<std::uint32_t>(letter), 2};
    }

    void acquire(Mode mode) const;
    bool try_acquire(Mode mode) const;
    void release(Mode mode) const;
    // Until the transactions that now hold it have ended.
    void wait_for_holders() const;

    std::uint32_t high;
    std::uint32_t low;
    std::uint16_t key_space;
};

}  // namespace dag::pg
