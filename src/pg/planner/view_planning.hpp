// How the views of graph/api/views.sql are planned.
//
// They read each table through a view whose WHERE clause is a call of dag_private.is_shown(). For a
// role without limits the planner drops those calls, and those of dag_private.masked(), so the
// plans are those of the plain tables.
//
// While a transaction has changes that reach the tables only at its commit, the planner puts the
// view dag_private.TABLE_now, which adds them, in each such table's place.
#pragma once

namespace dag::pg {

void install_view_planning();

// It must be false again by the end of the transaction.
void set_has_pending_changes(bool has_any) noexcept;

}  // namespace dag::pg
