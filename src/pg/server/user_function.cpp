#include "pg/server/user_function.hpp"

#include "pg/tables/table.hpp"

#include "pg/server/owner.hpp"

extern "C" {
#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_func.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/inval.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"
}

namespace dag::pg {
namespace {

Oid look_up(std::string_view name) {
    constexpr Oid arguments[] = {JSONBOID, JSONBOID, JSONBOID};
    const char* text = pnstrdup(name.data(), name.size());
#if PG_VERSION_NUM >= 160000
    List* parts = stringToQualifiedNameList(text, nullptr);
#else
    List* parts = stringToQualifiedNameList(text);
#endif
    const Oid function = LookupFuncName(parts, 3, arguments, true);
    const bool fits = OidIsValid(function) && get_func_rettype(function) == JSONBOID &&
                      !get_func_retset(function) && get_func_prokind(function) == PROKIND_FUNCTION;
    return fits ? function : InvalidOid;
}

AclResult execute_right(Oid function, Oid role = GetUserId()) {
#if PG_VERSION_NUM >= 160000
    return object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE);
#else
    return pg_proc_aclcheck(function, role, ACL_EXECUTE);
#endif
}

Datum array_of(std::span<const std::string> elements) {
    JsonbParseState* state = nullptr;
    pushJsonbValue(&state, WJB_BEGIN_ARRAY, nullptr);
    for (const std::string& element : elements) {
        JsonbValue value;
        JsonbToJsonbValue(DatumGetJsonbP(to_datum(StoredJson{element})), &value);
        pushJsonbValue(&state, WJB_ELEM, &value);
    }
    return JsonbPGetDatum(JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_ARRAY, nullptr)));
}

bool can_become(Oid member, Oid role) {
#if PG_VERSION_NUM >= 160000
    return member_can_set_role(member, role);
#else
    return is_member_of_role(member, role);
#endif
}

Oid role_of(const Definer& definer, Oid function) {
    if (definer.role.empty()) {
        HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
        if (!HeapTupleIsValid(row)) {
            elog(ERROR, "cache lookup failed for function %u", function);
        }
        const Oid owner = reinterpret_cast<Form_pg_proc>(GETSTRUCT(row))->proowner;
        ReleaseSysCache(row);
        return owner;
    }
    const Oid role = get_role_oid(definer.role.c_str(), true);
    if (!OidIsValid(role)) {
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("role \"%s\", which defined the rule, does not exist", definer.role.c_str()),
                errhint("Call dag.define_rules again."));
    }
    return role;
}

// Neither role may leave a trap for the other: the caller's search_path does not apply, and the
// function's settings, cursors and temporary objects do not outlast it.
template <class Body>
void as_definer(const Definer& definer, Oid function, const Body& body) {
    const Oid role = role_of(definer, function);
    if (can_become(role, GetUserId())) {
        body();
        return;
    }
    const char* path = !definer.role.empty()           ? definer.search_path.c_str()
                       : can_become(GetUserId(), role) ? namespace_search_path
                                                       : "\"$user\", public";
    path = psprintf("%s, pg_temp", *path == '\0' ? "pg_catalog" : path);
    as_role(role, SECURITY_RESTRICTED_OPERATION, [&] {
        const int nest_level = NewGUCNestLevel();
        set_config_option("search_path", path, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
                          false);
        body();
        AtEOXact_GUC(false, nest_level);
    });
}

void add_context(void* text) {
    errcontext("%s", static_cast<const char*>(text));
}

}  // namespace

Definer Definer::current() {
    return {guard([] { return GetUserNameFromId(GetUserId(), false); }), namespace_search_path};
}

std::optional<std::string> find_json_function(std::string_view name) {
    const char* qualified = guard([&]() -> const char* {
        const Oid function = look_up(name);
        if (!OidIsValid(function)) {
            return nullptr;
        }
        const char* found = quote_qualified_identifier(
            get_namespace_name(get_func_namespace(function)), get_func_name(function));
        aclcheck_error(execute_right(function), OBJECT_FUNCTION, get_func_name(function));
        LockDatabaseObject(ProcedureRelationId, function, 0, ShareLock);
        return found;
    });
    return qualified == nullptr ? std::nullopt : std::optional<std::string>(qualified);
}

void lock_changed_function(std::uint32_t oid) {
    guard([&] { LockDatabaseObject(ProcedureRelationId, oid, 0, RowExclusiveLock); });
}

std::optional<std::string> call_json_function(const std::string& name, const Definer& definer,
                                              std::span<const std::string> elements,
                                              const std::optional<std::string>& second,
                                              std::string_view third_as_text,
                                              const std::string& context) {
    const FreshSnapshot snapshot;
    const ScratchMemory scratch;
    const varlena* result = guard([&]() -> varlena* {
        // Waiting for a row lock does not show a CREATE OR REPLACE that committed meanwhile.
        AcceptInvalidationMessages();
        ErrorContextCallback callback{error_context_stack, add_context,
                                      const_cast<char*>(context.c_str())};
        error_context_stack = &callback;

        const Oid id = look_up(name);
        if (!OidIsValid(id)) {
            ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
                    errmsg("function %s(jsonb, jsonb, jsonb) returning jsonb does not exist",
                           name.c_str()));
        }
        FmgrInfo function;
        fmgr_info(id, &function);

        auto* call = static_cast<FunctionCallInfo>(palloc0(SizeForFunctionCallInfo(3)));
        InitFunctionCallInfoData(*call, &function, 3, InvalidOid, nullptr, nullptr);
        call->args[0] = {array_of(elements), false};
        call->args[1] = {second ? to_datum(StoredJson{*second}) : 0, !second};
        call->args[2] = {to_datum(JsonText{third_as_text}), false};
        call->isnull = function.fn_strict && !second;
        Datum value = 0;
        as_definer(definer, id, [&] {
            aclcheck_error(execute_right(id), OBJECT_FUNCTION, name.c_str());
            InvokeFunctionExecuteHook(id);
            value = call->isnull ? 0 : FunctionCallInvoke(call);
        });

        error_context_stack = callback.previous;
        return call->isnull ? nullptr : PG_DETOAST_DATUM(value);
    });
    return result == nullptr
               ? std::nullopt
               : std::optional(std::string(VARDATA(result), VARSIZE(result) - VARHDRSZ));
}

bool may_execute(const char* signature) {
    return may_execute(guard([&] {
                           return DatumGetObjectId(
                               DirectFunctionCall1(regprocedurein, CStringGetDatum(signature)));
                       }),
                       GetUserId());
}

bool may_execute(Oid function, Oid role) {
    return guard([&] { return execute_right(function, role) == ACLCHECK_OK; });
}

}  // namespace dag::pg
