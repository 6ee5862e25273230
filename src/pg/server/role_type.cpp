// The input and output of dag_private.role_id, which access/tables.sql explains.
#include <string>

#include "pg/boundary/call.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "miscadmin.h"
#include "utils/acl.h"
}

namespace dag::pg {
namespace {

Oid role_named(std::string_view text) {
    const std::string name(text);
    return guard([&] { return get_role_oid(name.c_str(), true); });
}

std::string_view name_of_role(const Call& call) {
    const Oid role = DatumGetObjectId(call.datum(0));
    const char* name = guard([&] { return GetUserNameFromId(role, true); });
    return name != nullptr ? name : "";
}

}  // namespace

PG_DAG_FUNCTION(dag_role_id_in) {
    call.return_datum(ObjectIdGetDatum(role_named(call.cstring(0))));
}

PG_DAG_FUNCTION(dag_role_id_out) {
    call.return_cstring(name_of_role(call));
}

PG_DAG_FUNCTION(dag_role_id_recv) {
    call.return_datum(ObjectIdGetDatum(role_named(call.receive(0))));
}

PG_DAG_FUNCTION(dag_role_id_send) {
    call.return_value(Bytes{name_of_role(call)});
}

}  // namespace dag::pg
