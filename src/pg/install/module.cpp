// What PostgreSQL looks for when it loads the library, and the settings.
#include <climits>

#include "core/base/interrupts.hpp"
#include "pg/index/access_method.hpp"
#include "pg/planner/hooks.hpp"
#include "pg/planner/view_planning.hpp"
#include "pg/server/roles.hpp"
#include "pg/server/server.hpp"
#include "pg/server/transaction.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "miscadmin.h"
#include "utils/guc.h"
}

namespace dag::pg {
namespace {

int cache_size_kb = 256 * 1024;
int shared_cache_size_kb = 1024 * 1024;
bool sends_notify = true;

void check_for_interrupts() {
    if (INTERRUPTS_PENDING_CONDITION()) {
        guard([] { CHECK_FOR_INTERRUPTS(); });
    }
}

}  // namespace

std::size_t cache_size_bytes() {
    return static_cast<std::size_t>(cache_size_kb) * 1024;
}

std::size_t shared_cache_size_bytes() {
    return static_cast<std::size_t>(shared_cache_size_kb) * 1024;
}

bool is_notify_on() {
    return sends_notify;
}

}  // namespace dag::pg

#pragma GCC visibility push(default)
extern "C" {

PG_MODULE_MAGIC;

void _PG_init() {
    // glibc shrinks its heap whenever 128 kB are free at the top, and a call with a few index scans
    // would then fault them in again each time. Freeing one larger block raises that limit.
    pfree(palloc(1 << 20));

    using namespace dag::pg;
    DefineCustomIntVariable("pg_dag.cache_size",
                            "Memory that a connection keeps for cached graphs.", nullptr,
                            &cache_size_kb, cache_size_kb, 0, MAX_KILOBYTES, PGC_USERSET,
                            GUC_UNIT_KB, nullptr, nullptr, nullptr);
    DefineCustomIntVariable("pg_dag.shared_cache_size",
                            "Space for the graphs that all connections share.", nullptr,
                            &shared_cache_size_kb, shared_cache_size_kb, 0, MAX_KILOBYTES,
                            PGC_SUSET, GUC_UNIT_KB, nullptr, nullptr, nullptr);
    DefineCustomBoolVariable("pg_dag.notify", "Sends a NOTIFY when an event is recorded.",
                             "Without it, readers of events must poll.", &sends_notify,
                             sends_notify, PGC_USERSET, 0, nullptr, nullptr, nullptr);
    install_index_hooks();
    MarkGUCPrefixReserved("pg_dag");
    define_projects_setting();
    install_planner_hooks();
    install_view_planning();
    install_transaction_hooks();
    dag::interrupt_hook = check_for_interrupts;
}
}
#pragma GCC visibility pop
