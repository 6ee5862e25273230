// A plan node that reads a function's rows from an array of Datums for each column.
//
// A Function Scan forms, stores and deforms a tuple for each row, which costs several times as
// much as finding a cone. For a function declared with SUPPORT dag_private.rows_support, a plain
// SELECT uses this node instead. Anywhere else the function fills a tuplestore, as usual.
#pragma once

#include "pg/boundary/call.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "nodes/extensible.h"
}

namespace dag::pg {

// For a relation that is a call of such a function.
void add_rows_scan_path(RelOptInfo* rel);

// Takes the columns that it needs if that node is the caller, and returns whether it is.
bool return_columns_to_scan(FunctionCallInfo info, std::size_t count,
                            FunctionRef<void(int, Column&)> fill, OptionalText resume);
Portion portion_wanted_by_scan(FunctionCallInfo info);

// Between the planner's half and the executor's. The plan's custom_exprs is the call, its
// custom_scan_tlist a Var for each column in use, and its custom_private the size of the first
// portion, or 0 for all rows.
extern const CustomScanMethods rows_scan_methods;

}  // namespace dag::pg
