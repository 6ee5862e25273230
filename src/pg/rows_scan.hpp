// A plan node that reads a function's rows from an array of Datums.
//
// A Function Scan forms, stores and deforms a tuple for each row, which costs several times as
// much as finding a cone. For a function declared with SUPPORT dag_private.rows_support, a plain
// SELECT uses this node instead. Anywhere else the function fills a tuplestore, as usual.
#pragma once

#include <span>

#include "pg/backend.hpp"

extern "C" {
#include "nodes/extensible.h"
}

namespace dag::pg {

void install_rows_scan();

// Takes the rows if that node is the caller, and returns whether it is. The texts that `fill` gives
// must stay in place until the end: one that is where the previous row's was is not copied again.
bool give_rows_to_scan(FunctionCallInfo info, std::size_t count,
                       FunctionRef<void(std::size_t, std::span<Value>)> fill);

// Between the planner's half and the executor's.
extern const CustomScanMethods rows_scan_methods;

}  // namespace dag::pg
