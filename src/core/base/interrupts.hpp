// Lets a host cancel long loops.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>

namespace dag {

// Throws if the work should stop. The extension installs one; elsewhere there is none.
inline void (*interrupt_hook)() = nullptr;

inline void check_interrupts() {
    if (interrupt_hook != nullptr) {
        interrupt_hook();
    }
}

// A loop calls tick() once a step; the hook runs every few thousand.
class InterruptPoll {
public:
    void tick() {
        if (++steps_ % 4096 == 0) {
            check_interrupts();
        }
    }

private:
    std::uint32_t steps_ = 0;
};

// std::sort that can be cancelled, which leaves the elements unspecified.
template <class Range, class Less = std::less<>>
void interruptible_sort(Range& range, Less less = {}) {
    InterruptPoll poll;
    std::sort(range.begin(), range.end(), [&](const auto& left, const auto& right) {
        poll.tick();
        return less(left, right);
    });
}

}  // namespace dag
