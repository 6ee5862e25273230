#include "pg/transaction.hpp"

#include "pg/backend.hpp"

extern "C" {
#include "access/xact.h"
}

namespace dag::pg {
namespace {

void on_transaction(XactEvent event, void* argument) {
    const auto* hooks = static_cast<const TransactionHooks*>(argument);
    if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE) {
        run_reporting([&] { hooks->before_commit(); });
    } else if (event == XACT_EVENT_ABORT) {
        hooks->after_rollback(0);
    }
}

void on_subtransaction(SubXactEvent event, SubTransactionId id, SubTransactionId, void* argument) {
    if (event == SUBXACT_EVENT_ABORT_SUB) {
        static_cast<const TransactionHooks*>(argument)->after_rollback(id);
    }
}

}  // namespace

std::uint32_t current_subtransaction() {
    return GetCurrentSubTransactionId();
}

void register_hooks(const TransactionHooks& hooks) {
    guard([&] {
        RegisterSubXactCallback(on_subtransaction, const_cast<TransactionHooks*>(&hooks));
        RegisterXactCallback(on_transaction, const_cast<TransactionHooks*>(&hooks));
    });
}

}  // namespace dag::pg
