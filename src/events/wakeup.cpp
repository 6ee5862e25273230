// One NOTIFY for many commits.
//
// A transaction that notifies holds a lock of the whole cluster until its commit is on disk, so
// such commits cannot share a flush. Here one transaction at a time has the turn to notify, and one
// more waits for it at the gate. Those that find the gate taken commit at once, without a NOTIFY:
// the one at the gate waits for them, and its NOTIFY covers them.
#include "events/wakeup.hpp"

#include "pg/server/advisory_lock.hpp"
#include "pg/server/server.hpp"

namespace dag::events {
namespace {

using Mode = pg::AdvisoryLock::Mode;

constexpr auto gate = pg::AdvisoryLock::named('g');
constexpr auto turn = pg::AdvisoryLock::named('t');
constexpr auto covered = pg::AdvisoryLock::named('c');

}  // namespace

void wake_listeners() {
    if (!pg::is_notify_on()) {
        return;
    }
    if (gate.try_acquire(Mode::exclusive)) {
        turn.acquire(Mode::exclusive);
        gate.release(Mode::exclusive);
        covered.wait_for_holders();
    } else {
        covered.acquire(Mode::shared);
        // Only one that is still at the gate is sure to wait for this transaction.
        if (!gate.try_acquire(Mode::shared)) {
            return;
        }
        gate.release(Mode::shared);
    }
    pg::notify("pg_dag");
}

}  // namespace dag::events
