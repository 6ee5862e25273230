// Acting as another role. The server may be called only inside a guard.
#pragma once

#include "pg/boundary/backend.hpp"

extern "C" {
#include "miscadmin.h"
}

namespace dag::pg {

Oid extension_owner();

// A table, index or sequence of dag_private.
Oid private_relation(const char* name);

// Any of the functions of that name; InvalidOid if there is none.
Oid function_named(const char* schema, const char* name);

// What SECURITY DEFINER does. An abort undoes it, as it does there.
template <class Body>
void as_role(Oid role, int restrictions, const Body& body) {
    Oid caller = InvalidOid;
    int security_context = 0;
    GetUserIdAndSecContext(&caller, &security_context);
    SetUserIdAndSecContext(role, security_context | SECURITY_LOCAL_USERID_CHANGE | restrictions);
    body();
    SetUserIdAndSecContext(caller, security_context);
}

}  // namespace dag::pg
