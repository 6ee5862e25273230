#include "graph/store/records.hpp"

#include "core/base/bytes.hpp"
#include "core/base/error.hpp"
#include "core/text/text.hpp"

namespace dag::graph {

pg::Uuid node_id(pg::Uuid graph_uid, Node number) {
    store_integer(&graph_uid[graph_uid.size() - sizeof(Node)], number);
    return graph_uid;
}

NodeFields node_fields(const pg::Row& row) {
    return {row.text(node_table::key), row.text(node_table::type),
            row.optional_text(node_table::properties_hash), row.stored_json(node_table::metadata)};
}

Validated validated(const pg::Row& row) {
    return {row.optional_text(node_table::output_hash), row.optional_text(node_table::memo)};
}

EdgeFields edge_fields(const pg::Row& row) {
    return {{static_cast<Node>(row.int4(edge_table::source)),
             static_cast<Node>(row.int4(edge_table::target))},
            row.text(edge_table::type),
            row.stored_json(edge_table::metadata)};
}

CrossEdgeFields cross_edge_fields(const pg::Row& row) {
    return {row.text(cross_edge_table::type), row.optional_uuid(cross_edge_table::relationship_id),
            row.stored_json(cross_edge_table::metadata)};
}

void with_node(Tables& tables, NodeId node, FunctionRef<void(const pg::Row&, pg::RowId)> visit) {
    if (!tables.node.find({node_table::by_number, {node.graph, node.number}}, visit)) {
        throw Error(sqlstate::corrupted,
                    "node " + std::to_string(node.number) + " of graph " +
                        std::to_string(node.graph) + " is missing",
                    {}, "Run dag.verify().");
    }
}

bool same_optional_hash(pg::OptionalText left, pg::OptionalText right) {
    return left && right ? same_hash(*left, *right) : left == right;
}

bool differ(const NodeFields& left, const NodeFields& right) {
    return left.type != right.type || left.metadata != right.metadata ||
           !same_optional_hash(left.properties_hash, right.properties_hash);
}

}  // namespace dag::graph
