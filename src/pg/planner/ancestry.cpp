// The support function of is_ancestor(): its selectivity, and its use of B-trees.
#include <algorithm>

#include "pg/planner/index_condition.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/supportnodes.h"
}

namespace dag::pg {
namespace {

// The cone is that of the key which has fewer values.
void estimate_selectivity(SupportRequestSelectivity* request) {
    PlannerInfo* const root = request->root;
    const FuncExpr* const test = makeFuncExpr(request->funcid, BOOLOID, request->args, InvalidOid,
                                              request->inputcollid, COERCE_EXPLICIT_CALL);
    const int relation = request->is_join ? 0 : request->varRelid;
    const double below = distinct_values(root, member_of(test, Direction::forward), relation);
    const double above = distinct_values(root, member_of(test, Direction::backward), relation);
    const Estimate cone = estimate_cone(root, cone_of(test, below >= above ? Direction::forward
                                                                           : Direction::backward))
                              .value_or(Estimate{usual_cone, 0});
    request->selectivity = std::min(1.0, cone.rows / std::max({below, above, cone.nodes, 1.0}));
}

List* derive_index_condition(SupportRequestIndexCondition* request) {
    if (request->indexarg != 1 && request->indexarg != 2) {
        return NIL;
    }
    const FuncExpr* const test = castNode(FuncExpr, request->node);
    const Direction direction = request->indexarg == 2 ? Direction::forward : Direction::backward;
    Expr* const condition =
        make_index_condition(request->root, request->index, request->indexcol,
                             member_of(test, direction), cone_of(test, direction));
    request->lossy = false;
    return condition != nullptr ? lappend(NIL, condition) : NIL;
}

}  // namespace

PG_DAG_FUNCTION(dag_ancestry_support) {
    auto* const request = reinterpret_cast<Node*>(call.datum(0));
    if (IsA(request, SupportRequestSelectivity)) {
        guard([&] { estimate_selectivity(castNode(SupportRequestSelectivity, request)); });
        call.return_datum(call.datum(0));
    } else if (IsA(request, SupportRequestIndexCondition)) {
        call.return_datum(PointerGetDatum(guard([&] {
            return derive_index_condition(castNode(SupportRequestIndexCondition, request));
        })));
    }
}

}  // namespace dag::pg
