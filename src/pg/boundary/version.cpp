#include "pg/boundary/version.hpp"

#include <string>
#include <utility>

#include "core/base/error.hpp"
#include "pg/boundary/call.hpp"
#include "pg/tables/sql.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_extension.h"
#include "commands/extension.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/rel.h"
#include "utils/syscache.h"
}

namespace dag::pg {
namespace {

bool is_known_to_match = false;

// Empty if the extension is not installed.
std::string installed_version() {
    return guard([] {
        Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
        ScanKeyData key;
        ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
                    CStringGetDatum("pg_dag"));
        SysScanDesc scan =
            systable_beginscan(extensions, ExtensionNameIndexId, true, nullptr, 1, &key);
        const char* version = "";
        if (HeapTuple row = systable_getnext(scan); HeapTupleIsValid(row)) {
            bool is_null = false;
            version = TextDatumGetCString(heap_getattr(row, Anum_pg_extension_extversion,
                                                       RelationGetDescr(extensions), &is_null));
        }
        systable_endscan(scan);
        table_close(extensions, AccessShareLock);
        return version;
    });
}

// pg_extension sends no invalidations, but every script replaces functions.
void watch_functions() {
    guard([] {
        CacheRegisterSyscacheCallback(
            PROCOID, [](Datum, int, uint32) { is_known_to_match = false; }, 0);
    });
}

}  // namespace

void require_matching_version() {
    [[maybe_unused]] static const bool is_watching = (watch_functions(), true);
    if (!is_known_to_match && installed_version() != PG_DAG_VERSION) {
        throw_version_mismatch();
    }
    is_known_to_match = true;
}

void throw_version_mismatch() {
    throw Error(sqlstate::wrong_state,
                "extension \"pg_dag\" is at version " + installed_version() +
                    ", and does not match the loaded library, version " PG_DAG_VERSION,
                {}, "Run ALTER EXTENSION pg_dag UPDATE in a new connection.");
}

// While this flag is set, GRANT also records the privileges as the extension's initial ones.
PG_DAG_FUNCTION(dag_run_outside_script) {
    const std::string statement(call.text(0));
    const struct Outside {
        bool was_inside = std::exchange(creating_extension, false);
        ~Outside() { creating_extension = was_inside; }
    } outside;
    run_as_caller(statement);
}

}  // namespace dag::pg
