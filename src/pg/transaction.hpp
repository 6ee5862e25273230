// Work that waits for the end of the transaction.
#pragma once

#include <cstdint>

namespace dag::pg {

// Later subtransactions have higher numbers.
std::uint32_t current_subtransaction();

struct TransactionHooks {
    // Just before a commit or a PREPARE. It may write, in a WriteScope, and may throw.
    void (*before_commit)();
    // That subtransaction and all later ones are gone; 0 stands for the whole transaction.
    void (*after_rollback)(std::uint32_t subtransaction) noexcept;
};

// For the rest of the connection's life. `hooks` must be static.
void register_hooks(const TransactionHooks& hooks);

}  // namespace dag::pg
