#include "pg/index/worker.hpp"

#include <cstring>

#include "pg/boundary/call.hpp"
#include "pg/server/advisory_lock.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/xact.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "postmaster/bgworker.h"
#include "storage/lock.h"
#include "tcop/tcopprot.h"
}

namespace dag::pg {
namespace {

struct Request {
    Oid database;
    Oid index;
    std::size_t scope_bytes;
    char scope[64];
};
static_assert(sizeof(Request) <= BGW_EXTRALEN);

constexpr AdvisoryLock worker_lock{0, 0, AdvisoryLock::worker_space};

// For as long as the process lives.
bool become_the_only_worker() {
    LOCKTAG tag;
    SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, worker_lock.high, worker_lock.low,
                         worker_lock.key_space);
    return guard([&] { return LockAcquire(&tag, ExclusiveLock, true, true); }) !=
           LOCKACQUIRE_NOT_AVAIL;
}

}  // namespace

bool start_worker(Oid index, std::string_view scope) {
    if (!worker_lock.try_acquire(AdvisoryLock::Mode::shared)) {
        return false;
    }
    worker_lock.release(AdvisoryLock::Mode::shared);

    Request request{MyDatabaseId, index, 0, {}};
    request.scope_bytes = scope.copy(request.scope, sizeof(request.scope));
    BackgroundWorker worker{};
    worker.bgw_flags = BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION;
    worker.bgw_start_time = BgWorkerStart_ConsistentState;
    worker.bgw_restart_time = BGW_NEVER_RESTART;
    strlcpy(worker.bgw_name, "pg_dag image worker", sizeof(worker.bgw_name));
    strlcpy(worker.bgw_type, worker.bgw_name, sizeof(worker.bgw_type));
    strlcpy(worker.bgw_library_name, "pg_dag", sizeof(worker.bgw_library_name));
    strlcpy(worker.bgw_function_name, "dag_image_worker", sizeof(worker.bgw_function_name));
    std::memcpy(worker.bgw_extra, &request, sizeof(request));
    return guard([&] { return RegisterDynamicBackgroundWorker(&worker, nullptr); });
}

void in_transaction(FunctionRef<void()> body) {
    guard([] { StartTransactionCommand(); });
    body();
    guard([] { CommitTransactionCommand(); });
}

}  // namespace dag::pg

PG_DAG_EXPORT void dag_image_worker(Datum) {
    using namespace dag::pg;
    Request request;
    std::memcpy(&request, MyBgworkerEntry->bgw_extra, sizeof(request));
    pqsignal(SIGTERM, die);
    BackgroundWorkerUnblockSignals();
    BackgroundWorkerInitializeConnectionByOid(request.database, InvalidOid, 0);
    pgstat_report_activity(STATE_RUNNING, "making the image of a graph");
    run_reporting([&] {
        bool is_alone = false;
        in_transaction([&] { is_alone = become_the_only_worker(); });
        if (is_alone) {
            worker_job(request.index, {request.scope, request.scope_bytes});
        }
    });
}
