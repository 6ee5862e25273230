// What the plan nodes that use a cone without calling its function have in common.
//
// The first of a node's custom_exprs is a ConeCall's call, of which only the arguments are
// evaluated, and the first of its custom_private is the direction.
#pragma once

#include "pg/planner/calls.hpp"

extern "C" {
#include "nodes/execnodes.h"
}

namespace dag::pg {

// A path with no rows and no costs yet. Its custom_private starts with the cone.
CustomPath* make_cone_path(RelOptInfo* rel, ConeCall cone, const CustomPathMethods* methods);
CustomScan* make_cone_plan(const CustomPath* path, const CustomScanMethods* methods, List* targets,
                           List* quals);
// The columns of those relations that the expressions use, each once, as a target list.
List* columns_used(List* expressions, Relids relations);

// The start of such a node's state. It has no destructor.
struct ConeScan {
    template <class State>
    static Node* create(const CustomExecMethods& methods) {
        auto* const state = static_cast<CustomScanState*>(palloc0(sizeof(State)));
        NodeSetTag(state, T_CustomScanState);
        state->methods = &methods;
        return reinterpret_cast<Node*>(state);
    }

    const CustomScan* plan() const { return reinterpret_cast<const CustomScan*>(base.ss.ps.plan); }
    Direction direction() const {
        return static_cast<Direction>(intVal(linitial(plan()->custom_private)));
    }

    // This checks the EXECUTE privilege. Any further custom_exprs count as further arguments.
    void begin();
    // Evaluates the arguments, and runs `body` as the function's own would be.
    void call(FunctionRef<void(const Call&)> body);

    CustomScanState base;
    FmgrInfo function;
    FunctionCallInfo info;
    List* arguments;
};

// The planner's hooks, for a relation that is a cone, for a table, for a join and for a grouping.
void add_probe_paths(PlannerInfo* root, RelOptInfo* rel, ConeCall cone);
void add_table_paths(PlannerInfo* root, RelOptInfo* table);
void add_table_join_path(PlannerInfo* root, RelOptInfo* join, RelOptInfo* table,
                         RelOptInfo* function, JoinPathExtraData* extra);
void add_count_path(PlannerInfo* root, RelOptInfo* input, RelOptInfo* output);

// For a relation that may be a function with SUPPORT dag_private.stream_support.
void use_stream_scan(PlannerInfo* root, RelOptInfo* rel, const RangeTblEntry* entry);

extern const CustomScanMethods stream_scan_methods;
extern const CustomScanMethods probe_scan_methods;
extern const CustomScanMethods count_scan_methods;
// Its second custom_private says for each column of custom_scan_tlist where the value comes from: a
// column of the table, or one of these. The third says whether the table is read, and the fourth
// has the unique index.
extern const CustomScanMethods table_scan_methods;
enum ConeColumn { from_nowhere = 0, from_key = -1, from_depth = -2 };

}  // namespace dag::pg
