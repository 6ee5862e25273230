#include "pg/planner/estimates.hpp"

#include "pg/boundary/call.hpp"
#include "pg/server/user_function.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
}

namespace dag::pg {
namespace {

// Only what the planner has folded. To evaluate a stable function here could raise its error before
// the checks that the statement makes first.
const Const* known_argument(const SupportRequestRows* request, int place) {
    const List* arguments = castNode(FuncExpr, request->node)->args;
    if (place >= list_length(arguments)) {
        return nullptr;
    }
    void* value = list_nth(arguments, place);
    return IsA(value, Const) && !castNode(Const, value)->constisnull ? castNode(Const, value)
                                                                     : nullptr;
}

// Only of the usual types of keys, whose output runs no user's code.
OptionalText text_of(const Const* value) {
    if (value == nullptr || (value->consttype != TEXTOID && value->consttype != INT4OID &&
                             value->consttype != INT8OID && value->consttype != UUIDOID)) {
        return std::nullopt;
    }
    Oid output = InvalidOid;
    bool is_varlena = false;
    getTypeOutputInfo(value->consttype, &output, &is_varlena);
    return OidOutputFunctionCall(output, value->constvalue);
}

bool has_joins(const PlannerInfo* root) {
    return root->parent_root != nullptr || list_length(root->parse->rtable) > 1;
}

void answer(Call& call) {
    auto* request = reinterpret_cast<SupportRequestRows*>(call.datum(0));
    if (!IsA(request, SupportRequestRows) || request->root == nullptr || request->node == nullptr ||
        !IsA(request->node, FuncExpr) || !ActiveSnapshotSet() ||
        !may_execute(request->funcid, GetUserId())) {
        return;
    }
    const std::optional<PlannedCall> planned = guard([&]() -> std::optional<PlannedCall> {
        const OptionalText graph = text_of(known_argument(request, 0));
        if (!graph) {
            return std::nullopt;
        }
        const Const* depth = known_argument(request, 2);
        return PlannedCall{
            get_func_name(request->funcid), *graph,
            has_joins(request->root) ? text_of(known_argument(request, 1)) : std::nullopt,
            depth != nullptr && depth->consttype == INT4OID
                ? std::optional(DatumGetInt32(depth->constvalue))
                : std::nullopt};
    });
    // A prepared statement is planned again at each run unless its generic plan looks as cheap as
    // those for known arguments. Without a join, there is no better plan to be found.
    constexpr double few_rows = 20;
    if (const std::optional<double> rows = planned                    ? estimate_rows(*planned)
                                           : has_joins(request->root) ? std::nullopt
                                                                      : std::optional(few_rows)) {
        request->rows = clamp_row_est(*rows);
        call.return_value(static_cast<std::int64_t>(call.datum(0)));
    }
}

}  // namespace

// Being asked also loads the library, and so the hook of rows_scan.hpp, in time for the plan.
PG_DAG_FUNCTION(dag_rows_support) {
    answer(call);
}

PG_DAG_FUNCTION(dag_estimate_support) {
    answer(call);
}

}  // namespace dag::pg
