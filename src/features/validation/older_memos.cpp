// For the upgrade from 0.2.0; see input_hash.hpp. It runs before the functions of this version
// exist, so it reads the tables without a Reader.
#include <set>

#include "core/base/interrupts.hpp"
#include "graph/store/input_hash.hpp"
#include "graph/store/states.hpp"
#include "pg/boundary/call.hpp"

namespace dag::validation {

PG_DAG_FUNCTION(dag_carry_memos_over) {
    const pg::WriteScope scope;
    graph::Tables tables;
    graph::Header header = graph::Header::find(tables, GraphId{call.int4(0)}).value();
    graph::States states(tables, header);
    std::set<Node> targets;
    tables.cross_edge.scan({graph::cross_edge_table::by_target, {header.id}},
                           [&](const pg::Row& row, pg::RowId) {
                               targets.insert(graph::cross_edge_target(row).number);
                           });
    for (const Node target : targets) {
        check_interrupts();
        carry_memo_over(tables, {header.id, target}, states.get(target));
    }
}

}  // namespace dag::validation
