#include "pg/server/privileges.hpp"

#include <algorithm>
#include <array>

#include "pg/server/user_function.hpp"

#include "pg/server/owner.hpp"

extern "C" {
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_auth_members.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_class.h"
#include "catalog/pg_init_privs.h"
#include "catalog/pg_proc.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
}

namespace dag::pg {
namespace {

bool holds(Oid role, const char* marker) {
    if (guard([&] { return superuser_arg(role); })) {
        return true;
    }
    const Oid id = guard([&] { return function_named("dag_private", marker); });
    return OidIsValid(id) && may_execute(id, role);
}

// Of the row whose index starts with these OIDs. Null if there is none, or it has no list.
const Acl* read_acl(Oid catalog, Oid index, std::initializer_list<Oid> ids, int column) {
    return guard([&] {
        std::array<ScanKeyData, 2> keys;
        int count = 0;
        for (const Oid id : ids) {
            ScanKeyInit(&keys.at(count), count + 1, BTEqualStrategyNumber, F_OIDEQ,
                        ObjectIdGetDatum(id));
            ++count;
        }
        Relation table = table_open(catalog, AccessShareLock);
        SysScanDesc scan =
            systable_beginscan(table, index, true, GetActiveSnapshot(), count, keys.data());
        HeapTuple row = systable_getnext(scan);
        bool is_null = true;
        const Datum value = HeapTupleIsValid(row)
                                ? heap_getattr(row, column, RelationGetDescr(table), &is_null)
                                : 0;
        const Acl* acl = is_null ? nullptr : DatumGetAclPCopy(value);
        systable_endscan(scan);
        table_close(table, AccessShareLock);
        return acl;
    });
}

std::vector<Oid> holders(const Acl* acl, AclMode privilege) {
    std::vector<Oid> roles;
    for (int i = 0; acl != nullptr && i < ACL_NUM(acl); ++i) {
        if (const AclItem& item = ACL_DAT(acl)[i]; (ACLITEM_GET_PRIVS(item) & privilege) != 0) {
            roles.push_back(item.ai_grantee);
        }
    }
    return roles;
}

// pg_upgrade records no initial privileges that are the default, which for a function is this.
bool was_made_public(Oid function) {
    const Acl* initial = read_acl(InitPrivsRelationId, InitPrivsObjIndexId,
                                  {function, ProcedureRelationId}, Anum_pg_init_privs_initprivs);
    return initial == nullptr || std::ranges::count(holders(initial, ACL_EXECUTE), everyone) > 0;
}

}  // namespace

bool is_viewer(Oid role) {
    return holds(role, "viewer_marker");
}

bool is_editor(Oid role) {
    return holds(role, "editor_marker");
}

Oid graph_marker() {
    return guard([] { return function_named("dag_private", "is_shown"); });
}

std::vector<Oid> roles_held(Oid role) {
    const List* held = guard([&] {
        List* found = lappend_oid(NIL, role);
        const auto add_if_held = [&](Oid other) {
            found = has_privs_of_role(role, other) ? list_append_unique_oid(found, other) : found;
        };
        // Its one member is not in pg_auth_members.
        add_if_held(ROLE_PG_DATABASE_OWNER);
        for (int next = 0; next < list_length(found); ++next) {
            CatCList* grants =
                SearchSysCacheList1(AUTHMEMMEMROLE, ObjectIdGetDatum(list_nth_oid(found, next)));
            for (int i = 0; i < grants->n_members; ++i) {
                add_if_held(
                    reinterpret_cast<Form_pg_auth_members>(GETSTRUCT(&grants->members[i]->tuple))
                        ->roleid);
            }
            ReleaseSysCacheList(grants);
        }
        return found;
    });
    std::vector<Oid> roles(list_length(held));
    for (int i = 0; i < list_length(held); ++i) {
        roles[i] = list_nth_oid(held, i);
    }
    return roles;
}

// For a table without a system cache the catalog snapshot is a new one. Unlike the latest snapshot,
// it can be had during a parallel query.
PresentSnapshot::PresentSnapshot() {
    guard([] { PushCopiedSnapshot(GetCatalogSnapshot(private_relation("graph"))); });
}

PresentSnapshot::~PresentSnapshot() noexcept(false) {
    release([] { PopActiveSnapshot(); });
}

void notice_revocations() {
    guard([] { AcceptInvalidationMessages(); });
}

std::vector<Oid> grantees_of(Securable kind, Oid object) {
    if (kind == Securable::view) {
        return holders(
            read_acl(RelationRelationId, ClassOidIndexId, {object}, Anum_pg_class_relacl),
            ACL_SELECT);
    }
    std::vector<Oid> roles =
        holders(read_acl(ProcedureRelationId, ProcedureOidIndexId, {object}, Anum_pg_proc_proacl),
                ACL_EXECUTE);
    if (std::ranges::count(roles, everyone) > 0 && was_made_public(object)) {
        std::erase(roles, everyone);
    }
    return roles;
}

bool may_select_without_grant_on(Oid view, Oid role) {
    return guard([&] {
        return has_privs_of_role(role, ROLE_PG_READ_ALL_DATA) ||
               pg_attribute_aclcheck_all(view, role, ACL_SELECT, ACLMASK_ANY) == ACLCHECK_OK;
    });
}

}  // namespace dag::pg
