#include "pg/server/owner.hpp"

extern "C" {
#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace dag::pg {

Oid extension_owner() {
    HeapTuple schema = SearchSysCache1(NAMESPACEOID, get_namespace_oid("dag_private", false));
    if (!HeapTupleIsValid(schema)) {
        elog(ERROR, "cache lookup failed for schema dag_private");
    }
    const Oid owner = reinterpret_cast<Form_pg_namespace>(GETSTRUCT(schema))->nspowner;
    ReleaseSysCache(schema);
    return owner;
}

// Looked up on every use, which is cheap, and right after DROP EXTENSION too.
Oid private_relation(const char* name) {
    const Oid id = get_relname_relid(name, get_namespace_oid("dag_private", false));
    if (!OidIsValid(id)) {
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                errmsg("relation \"dag_private.%s\" does not exist", name));
    }
    return id;
}

Oid function_named(const char* schema, const char* name) {
    const Oid wanted = get_namespace_oid(schema, true);
    Oid found = InvalidOid;
    CatCList* all = SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(name));
    for (int i = 0; i < all->n_members; ++i) {
        const auto* function = reinterpret_cast<Form_pg_proc>(GETSTRUCT(&all->members[i]->tuple));
        found = function->pronamespace == wanted ? function->oid : found;
    }
    ReleaseSysCacheList(all);
    return found;
}

}  // namespace dag::pg
