// Work that waits for the end of the transaction.
#pragma once

#include <cstdint>

#include "core/base/function_ref.hpp"

namespace dag::pg {

// Later subtransactions have higher numbers.
std::uint32_t current_subtransaction();

// If `body` throws, all that it did is rolled back, and its locks are released.
void in_subtransaction(FunctionRef<void()> body);

// Equal values mean that the same rows are visible to the same role.
struct SnapshotId {
    static SnapshotId active();
    friend bool operator==(const SnapshotId&, const SnapshotId&) = default;

    std::uint64_t epoch = 0;
    std::uint32_t xmin = 0, xmax = 0, running = 0, running_below = 0, command = 0, role = 0;
};

// Whether the transaction is at REPEATABLE READ or above.
bool keeps_one_snapshot();

// The number of the running command. Snapshots with a higher one see what it has done.
std::uint32_t current_command();

// While it lives, reading a Table cannot make a SERIALIZABLE transaction fail.
class UntrackedReads {
public:
    UntrackedReads();
    UntrackedReads(const UntrackedReads&) = delete;
    ~UntrackedReads();

    static bool are_in_effect();

private:
    bool was_in_effect_;
};

// A static object of this class is called at the end of each transaction.
class TransactionHooks {
public:
    // Before a commit, hooks run in this order.
    enum class Phase { indexes, graphs, events, cleanup };

    struct Calls {
        // Just before a commit or a PREPARE. It may throw. It may write, in a WriteScope, and does
        // so as under READ COMMITTED, whatever the transaction's level or READ ONLY say.
        void (*before_commit)(bool is_prepare);
        // That subtransaction and all later ones are gone; 0 stands for the whole transaction.
        void (*after_rollback)(std::uint32_t subtransaction) noexcept;
    };

    TransactionHooks(Phase phase, Calls calls);
};

void install_transaction_hooks();

}  // namespace dag::pg
