#include "pg/server/advisory_lock.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "storage/lock.h"
}

namespace dag::pg {
namespace {

LOCKTAG tag_of(const AdvisoryLock& lock) {
    LOCKTAG tag;
    SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, lock.high, lock.low, lock.key_space);
    return tag;
}

LOCKMODE server_mode(AdvisoryLock::Mode mode) {
    return mode == AdvisoryLock::Mode::shared ? ShareLock : ExclusiveLock;
}

}  // namespace

void AdvisoryLock::acquire(Mode mode) const {
    const LOCKTAG tag = tag_of(*this);
    guard([&] { LockAcquire(&tag, server_mode(mode), false, false); });
}

bool AdvisoryLock::try_acquire(Mode mode) const {
    const LOCKTAG tag = tag_of(*this);
    return guard([&] { return LockAcquire(&tag, server_mode(mode), false, true); }) !=
           LOCKACQUIRE_NOT_AVAIL;
}

void AdvisoryLock::release(Mode mode) const {
    const LOCKTAG tag = tag_of(*this);
    guard([&] { LockRelease(&tag, server_mode(mode), false); });
}

void AdvisoryLock::wait_for_holders() const {
    guard([&] { WaitForLockers(tag_of(*this), ExclusiveLock, false); });
}

}  // namespace dag::pg
