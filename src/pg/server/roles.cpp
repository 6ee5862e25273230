#include "pg/server/roles.hpp"

#include "pg/server/user_function.hpp"

#include "pg/server/owner.hpp"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_auth_members.h"
#include "utils/acl.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace dag::pg {
namespace {

Oid outer_role = InvalidOid;

bool holds(Oid role, const char* schema, const char* function) {
    const Oid id = guard([&] { return function_named(schema, function); });
    return OidIsValid(id) && may_execute(id, role);
}

}  // namespace

Oid acting_role() {
    return OidIsValid(outer_role) ? outer_role : GetUserId();
}

RoleLimits RoleLimits::of(Oid role) {
    if (guard([&] { return superuser_arg(role); }) || !holds(role, "dag_private", "is_shown")) {
        return {};
    }
    return {!is_viewer(role), !holds(role, "dag", "api_claim")};
}

bool is_viewer(Oid role) {
    return holds(role, "dag", "api_authorize");
}

std::vector<std::string> names_of_roles_held(Oid role) {
    const List* held = guard([&] {
        List* found = lappend_oid(NIL, role);
        for (int next = 0; next < list_length(found); ++next) {
            CatCList* grants =
                SearchSysCacheList1(AUTHMEMMEMROLE, ObjectIdGetDatum(list_nth_oid(found, next)));
            for (int i = 0; i < grants->n_members; ++i) {
                const Oid other =
                    reinterpret_cast<Form_pg_auth_members>(GETSTRUCT(&grants->members[i]->tuple))
                        ->roleid;
                found =
                    has_privs_of_role(role, other) ? list_append_unique_oid(found, other) : found;
            }
            ReleaseSysCacheList(grants);
        }
        return found;
    });
    std::vector<std::string> names(list_length(held));
    for (int i = 0; i < list_length(held); ++i) {
        names[i] = guard([&] { return GetUserNameFromId(list_nth_oid(held, i), false); });
    }
    return names;
}

void call_private_twin(Call& call) {
    const struct Acting {
        Oid before = std::exchange(outer_role, acting_role());
        ~Acting() { outer_role = before; }
    } acting;
    call.return_datum(guard([&] {
        FunctionCallInfo info = call.info();
        FmgrInfo twin;
        fmgr_info(function_named("dag_private", get_func_name(info->flinfo->fn_oid)), &twin);
        twin.fn_expr = info->flinfo->fn_expr;
        FmgrInfo* const own = std::exchange(info->flinfo, &twin);
        const Datum result = FunctionCallInvoke(info);
        info->flinfo = own;
        return result;
    }));
}

}  // namespace dag::pg
