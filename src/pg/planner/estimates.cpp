// Row estimates, for functions with SUPPORT dag_private.rows_support, stream_support or
// dag_private.estimate_support.
#include "pg/server/user_function.hpp"
#include "pg/values/keys.hpp"

#include "pg/planner/calls.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
}

namespace dag::pg {
namespace {

// Only what the planner has folded. To evaluate a stable function here could raise its error before
// the checks that the statement makes first.
const Const* known_argument(const FuncExpr* call, int place) {
    void* const value = place < list_length(call->args) ? list_nth(call->args, place) : nullptr;
    return value != nullptr && IsA(value, Const) && !castNode(Const, value)->constisnull
               ? castNode(Const, value)
               : nullptr;
}

// Of a value or an array. Only of types whose texts need no user's code.
std::vector<std::string> texts_of(const Const* value) {
    if (value == nullptr) {
        return {};
    }
    Oid type = value->consttype;
    Datum only = value->constvalue;
    Datum* elements = &only;
    bool* nulls = nullptr;
    int count = 1;
    guard([&] {
        if (const Oid element = get_element_type(type); OidIsValid(element)) {
            int16 length = 0;
            bool is_by_value = false;
            char alignment = 0;
            get_typlenbyvalalign(type = element, &length, &is_by_value, &alignment);
            deconstruct_array(DatumGetArrayTypeP(only), type, length, is_by_value, alignment,
                              &elements, &nulls, &count);
        }
    });
    const ValueKind kind = kind_of(type);
    std::vector<std::string> texts;
    std::string buffer;
    for (int i = 0; kind != ValueKind::other && i < count; ++i) {
        if (nulls == nullptr || !nulls[i]) {
            texts.emplace_back(text_of(elements[i], type, kind, buffer));
        }
    }
    return texts;
}

bool has_joins(const PlannerInfo* root) {
    return root->parent_root != nullptr || list_length(root->parse->rtable) > 1;
}

// A prepared statement is planned again at each run unless its generic plan looks as cheap as those
// for known arguments. Without a join, there is no better plan to be found.
bool should_stay_generic(const PlannerInfo* root) {
    return !has_joins(root) && root->glob->boundParams != nullptr;
}

std::optional<Estimate> estimate(const FuncExpr* call, std::string_view function, bool knows_keys,
                                 bool is_decisive) {
    const std::vector<std::string> graph = texts_of(known_argument(call, graph_argument));
    if (graph.empty() || !ActiveSnapshotSet() || !may_execute(call->funcid, GetUserId())) {
        return std::nullopt;
    }
    const std::vector<std::string> keys =
        texts_of(knows_keys ? known_argument(call, key_argument) : nullptr);
    PlannedCall planned{function, graph.front(), {keys.begin(), keys.end()}};
    planned.is_decisive = is_decisive;
    std::vector<std::string> types;
    for (int place = depth_argument; place < list_length(call->args); ++place) {
        const Const* const value = known_argument(call, place);
        if (value != nullptr && value->consttype == INT4OID) {
            planned.max_depth = DatumGetInt32(value->constvalue);
        } else if (value != nullptr && value->consttype == TEXTARRAYOID) {
            types = texts_of(value);
            planned.types.emplace(types.begin(), types.end());
        }
    }
    return questions->estimate(planned);
}

void answer(Call& call) {
    auto* request = reinterpret_cast<SupportRequestRows*>(call.datum(0));
    if (!IsA(request, SupportRequestRows) || request->root == nullptr || request->node == nullptr ||
        !IsA(request->node, FuncExpr)) {
        return;
    }
    const std::optional<Estimate> found = estimate(
        castNode(FuncExpr, request->node), guard([&] { return get_func_name(request->funcid); }),
        !should_stay_generic(request->root), has_joins(request->root));
    constexpr double few_rows = 20;
    if (found || !has_joins(request->root)) {
        request->rows = clamp_row_est(found ? found->rows : few_rows);
        call.return_datum(call.datum(0));
    }
}

}  // namespace

std::optional<Estimate> estimate_cone(PlannerInfo* root, ConeCall cone) {
    // The planner asks several times for each test.
    struct Known {
        PlannerGlobal* planning;
        FuncExpr* call;
        Direction direction;
        std::optional<Estimate> found;
        MemoryContextCallback end;
    };
    static Known* last = nullptr;
    if (last != nullptr && last->planning == root->glob && last->direction == cone.direction &&
        equal(last->call, cone.call)) {
        return last->found;
    }
    std::optional<Estimate> found;
    run_reporting([&] {
        found =
            estimate(cone.call, cone.direction == Direction::forward ? "descendants" : "ancestors",
                     true, true);
    });
    last = static_cast<Known*>(palloc(sizeof(Known)));
    *last = {root->glob,
             static_cast<FuncExpr*>(copyObjectImpl(cone.call)),
             cone.direction,
             found,
             {[](void*) { last = nullptr; }, nullptr, nullptr}};
    MemoryContextRegisterResetCallback(CurrentMemoryContext, &last->end);
    return found;
}

// Being asked also loads the library, and so its hooks, in time for the plan.
PG_DAG_FUNCTION(dag_rows_support) {
    answer(call);
}

PG_DAG_FUNCTION(dag_stream_support) {
    answer(call);
}

PG_DAG_FUNCTION(dag_estimate_support) {
    answer(call);
}

}  // namespace dag::pg
