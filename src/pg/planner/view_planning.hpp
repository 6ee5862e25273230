// How the views of graph/api/views.sql are planned.
//
// They read each table through a view whose WHERE clause is a call of dag_private.is_shown(). For a
// role without limits the planner drops those calls, and those of dag_private.masked(), so the
// plans are those of the plain tables.
//
// For other roles masked() keeps hidden values from the query's own conditions, which may run
// before is_shown(). It would keep them from the indexes too. So it is taken off the operands of
// leakproof operators, which are the ones that row security lets run early.
//
// While a transaction has changes that reach the tables only at its commit, the planner puts the
// view dag_private.TABLE_now, which adds them, in each such table's place.
#pragma once

#include <cstdint>
#include <span>

namespace dag::pg {

// Whether a role without a level sees every graph in a query that names these views of the
// extension. access/rights.cpp installs it.
inline bool (*sees_all_through)(std::uint32_t role, std::span<const std::uint32_t> views) = nullptr;

void install_view_planning();

// It must be false again by the end of the transaction.
void set_has_pending_changes(bool has_any) noexcept;

}  // namespace dag::pg
