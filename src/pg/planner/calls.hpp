// Recognising the engine's questions in a query. The server calls the planner's functions in this
// folder directly, and they may ereport: none holds an object that has a destructor.
#pragma once

#include "pg/planner/questions.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "nodes/extensible.h"
#include "nodes/pathnodes.h"
}

namespace dag::pg {

// The server's macros mean its own.
using ::Node;

// The places of descendants()'s arguments.
enum ConeArgument { graph_argument, key_argument, depth_argument, types_argument, cone_arguments };

// A call of descendants() or ancestors(); or one of is_ancestor(), with its arguments in their
// order.
struct ConeCall {
    explicit operator bool() const { return call != nullptr; }
    Expr* argument(ConeArgument place) const {
        return static_cast<Expr*>(list_nth(call->args, place));
    }

    FuncExpr* call = nullptr;
    Direction direction = Direction::forward;
};

// Whether it calls a function with that support function.
bool has_support(const void* expression, PGFunction support);
// Null unless the relation is one call of a function with SUPPORT dag_private.rows_support.
FuncExpr* rows_function_of(const RangeTblEntry* entry);
ConeCall cone_of(const RangeTblEntry* entry);

// Null unless it is a call of is_ancestor().
FuncExpr* as_ancestry_test(void* expression);
// The cone that the test's ancestor, or backward its descendant, has the other one in.
ConeCall cone_of(const FuncExpr* test, Direction direction);
Expr* member_of(const FuncExpr* test, Direction direction);

// The column of that relation which an expression is, perhaps relabelled; else null.
Var* as_column_of(void* expression, const RelOptInfo* rel);
// Whether equal values of the two types, and no others, have the same text.
bool are_alike_as_keys(Oid left, Oid right, Oid collation);

// What the clause says that a cone's key equals, by an equality that is that of keys; else null.
Expr* equal_to_key(const RestrictInfo* clause, const RelOptInfo* cone);

// Neither a partitioned table nor a partition, and read whole.
bool is_ordinary_table(const PlannerInfo* root, RelOptInfo* rel);

// The inner join of such a table with a cone, on a column that equals the key.
struct JoinedCone {
    ConeCall cone{};
    RestrictInfo* clause = nullptr;
    Var* column = nullptr;
};
JoinedCone find_joined_cone(PlannerInfo* root, RelOptInfo* table, const RelOptInfo* function,
                            const List* clauses);

// It also makes the plan depend on an index's table.
std::optional<PlannedGraph> graph_of(PlannerInfo* root, const FuncExpr* call);

// Nothing if the graph is not known, or the role may not ask.
std::optional<Estimate> estimate_cone(PlannerInfo* root, ConeCall cone);
// For a cone of which nothing is known. Most are small, and a plan for few rows costs no more than
// its answer does.
inline constexpr double usual_cone = 30;

// Row locks and writes need rechecks, which these plan nodes do not do.
bool is_plain_select(const PlannerInfo* root);

}  // namespace dag::pg
