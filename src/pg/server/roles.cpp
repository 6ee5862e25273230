#include "pg/server/roles.hpp"

#include <utility>

#include "pg/server/owner.hpp"

extern "C" {
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
}

namespace dag::pg {
namespace {

struct Caller {
    Oid role = InvalidOid;
    Oid function = InvalidOid;
};

Caller twins_caller;
Oid running_function = InvalidOid;

char* projects = nullptr;
std::uint64_t limit_changes = 0;

}  // namespace

Oid acting_role() {
    return OidIsValid(twins_caller.role) ? twins_caller.role : GetUserId();
}

Oid acting_function() {
    return OidIsValid(twins_caller.role) ? twins_caller.function : running_function;
}

Oid set_running_function(Oid function) noexcept {
    return std::exchange(running_function, function);
}

void call_private_twin(Call& call) {
    const struct Acting {
        Caller before = std::exchange(twins_caller, {acting_role(), acting_function()});
        ~Acting() { twins_caller = before; }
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

// Anyone may set it, since it can only hide more.
void define_projects_setting() {
    DefineCustomStringVariable(
        "dag_private.projects", "The projects to which the relay's user is limited.", nullptr,
        &projects, "", PGC_USERSET, GUC_NO_SHOW_ALL | GUC_NOT_IN_SAMPLE, nullptr,
        [](const char*, void*) { ++limit_changes; }, nullptr);
}

bool has_project_limit() {
    return *projects != '\0';
}

std::vector<std::string> allowed_projects() {
    const Datum array =
        guard([] { return OidInputFunctionCall(F_ARRAY_IN, projects, TEXTOID, -1); });
    const bool is_null = false;
    std::vector<std::string> names;
    for (const OptionalText& name : Row(&array, &is_null, 1).text_array(0)) {
        if (name) {
            names.emplace_back(*name);
        }
    }
    return names;
}

Occasion Occasion::current() {
    return {GetCurrentStatementStartTimestamp(), pg::limit_changes};
}

}  // namespace dag::pg
