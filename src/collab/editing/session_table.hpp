// The columns of dag_private.session, as in tables.sql.
#pragma once

namespace dag::editing::session_table {

enum Column {
    id,
    item_id,
    user_id,
    workstation_id,
    context_level,
    object_id,
    client_cone,
    cone,
    loose_keys,
    is_blind,
    handoff,
    acquired_at,
    renewed_at,
    width
};

}  // namespace dag::editing::session_table
