// The tables of tables.sql: their columns by position, and their indexes.
#pragma once

#include "pg/tables/table.hpp"

namespace dag::graph {

namespace graph_table {
enum Column {
    id,
    name,
    uid,
    managed_by,
    manages_states,
    item_id,
    revision,
    version,
    token,
    log_start,
    log_end,
    next_number,
    node_count,
    edge_count,
    unclean_count,
    ready_count,
    ready_from,
    created_at,
    updated_at,
    key_form,
    width
};
inline constexpr const char* by_id = "graph_pkey";
inline constexpr const char* by_name = "graph_name_key";
}  // namespace graph_table

namespace node_table {
enum Column {
    graph_id,
    number,
    created_at,
    key,
    type,
    properties_hash,
    output_hash,
    memo,
    metadata,
    width
};
inline constexpr const char* by_number = "node_pkey";
inline constexpr const char* by_key = "node_graph_id_key_key";
inline constexpr const char* containers = "node_containers";
}  // namespace node_table

namespace edge_table {
enum Column { graph_id, source, target, type, metadata, width };
inline constexpr const char* by_target = "edge_pkey";  // then source, type
inline constexpr const char* by_source = "edge_by_source";
}  // namespace edge_table

namespace cross_edge_table {
enum Column {
    source_graph,
    source,
    target_graph,
    target,
    id,
    relationship_id,
    type,
    metadata,
    width
};
inline constexpr const char* by_target = "cross_edge_pkey";  // then source_graph, source
inline constexpr const char* by_source = "cross_edge_by_source";
inline constexpr const char* by_graphs = "cross_edge_by_graphs";  // source's, then target's
}  // namespace cross_edge_table

namespace state_chunk_table {
enum Column { graph_id, chunk, states, width };
inline constexpr const char* by_chunk = "state_chunk_pkey";
}  // namespace state_chunk_table

namespace attempt_table {
enum Column { graph_id, number, token, expires_at, worker, message, lapses, max_attempts, width };
inline constexpr const char* by_number = "attempt_pkey";
inline constexpr const char* by_expiry = "attempt_by_expiry";
// The expiry of a claim that has ended.
inline constexpr pg::Timestamp never{INT64_MAX};
}  // namespace attempt_table

namespace change_table {
enum Column { graph_id, position, token_before, token_after, steps, width };
inline constexpr const char* by_position = "change_pkey";
}  // namespace change_table

struct Tables {
    // Until a logical subscription has caught up with all of them, they can be of different times.
    bool are_being_copied() {
        return graph.is_being_copied() || node.is_being_copied() || edge.is_being_copied() ||
               cross_edge.is_being_copied() || state_chunk.is_being_copied();
    }

    pg::Table graph{"graph", graph_table::width};
    pg::Table node{"node", node_table::width};
    pg::Table edge{"edge", edge_table::width};
    pg::Table cross_edge{"cross_edge", cross_edge_table::width};
    pg::Table state_chunk{"state_chunk", state_chunk_table::width};
    pg::Table attempt{"attempt", attempt_table::width};
    pg::Table change{"change", change_table::width};
};

}  // namespace dag::graph
