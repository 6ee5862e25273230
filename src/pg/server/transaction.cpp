#include "pg/server/transaction.hpp"

#include <map>
#include <utility>

#include "pg/server/roles.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/xact.h"
#include "miscadmin.h"
#include "replication/origin.h"
#include "utils/snapmgr.h"
}

namespace dag::pg {
namespace {

std::multimap<TransactionHooks::Phase, TransactionHooks::Calls>& hooks() {
    static std::multimap<TransactionHooks::Phase, TransactionHooks::Calls> all;
    return all;
}

// Counts the ends of transactions, and rollbacks of parts of them.
std::uint64_t epoch = 1;
bool are_reads_untracked = false;

void roll_back(SubTransactionId subtransaction) {
    ++epoch;
    for (const auto& [phase, calls] : hooks()) {
        calls.after_rollback(subtransaction);
    }
}

void before_commit(bool is_prepare) {
    const UntrackedReads untracked;
    // An error ends the transaction, and the next one sets both anew.
    const bool was_read_only = std::exchange(XactReadOnly, false);
    const int level = std::exchange(XactIsoLevel, XACT_READ_COMMITTED);
    // A subscription's worker has set this already. If a check fails, the abort would record it,
    // and the refused transaction would count as applied.
    const XLogRecPtr applied = std::exchange(replorigin_session_origin_lsn, InvalidXLogRecPtr);
    for (const auto& [phase, calls] : hooks()) {
        calls.before_commit(is_prepare);
    }
    replorigin_session_origin_lsn = applied;
    XactReadOnly = was_read_only;
    XactIsoLevel = level;
}

void on_transaction(XactEvent event, void*) {
    ++epoch;
    if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE) {
        run_reporting([&] { before_commit(event == XACT_EVENT_PRE_PREPARE); });
    } else if (event == XACT_EVENT_ABORT) {
        roll_back(0);
    }
}

void on_subtransaction(SubXactEvent event, SubTransactionId id, SubTransactionId, void*) {
    if (event == SUBXACT_EVENT_ABORT_SUB) {
        roll_back(id);
    }
}

}  // namespace

std::uint32_t current_subtransaction() {
    return GetCurrentSubTransactionId();
}

SnapshotId SnapshotId::active() {
    // While xmax stays, transactions only leave the lists of those running.
    const SnapshotData* snapshot = GetActiveSnapshot();
    return {pg::epoch,
            snapshot->xmin,
            snapshot->xmax,
            snapshot->xcnt,
            static_cast<std::uint32_t>(snapshot->subxcnt),
            snapshot->curcid,
            acting_role()};
}

std::uint32_t current_command() {
    return guard([] { return GetCurrentCommandId(true); });
}

UntrackedReads::UntrackedReads() : was_in_effect_(are_reads_untracked) {
    are_reads_untracked |= IsolationIsSerializable();
}

UntrackedReads::~UntrackedReads() {
    are_reads_untracked = was_in_effect_;
}

bool keeps_one_snapshot() {
    return IsolationUsesXactSnapshot();
}

bool UntrackedReads::are_in_effect() {
    return are_reads_untracked;
}

TransactionHooks::TransactionHooks(Phase phase, Calls calls) {
    hooks().emplace(phase, calls);
}

void install_transaction_hooks() {
    RegisterSubXactCallback(on_subtransaction, nullptr);
    RegisterXactCallback(on_transaction, nullptr);
}

}  // namespace dag::pg
