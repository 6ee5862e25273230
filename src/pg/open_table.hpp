// The server's handles behind a Table.
#pragma once

#include <vector>

#include "pg/table.hpp"

#include "pg/backend.hpp"

extern "C" {
#include "access/genam.h"
#include "access/tableam.h"
#include "nodes/execnodes.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
}

namespace dag::pg {

struct Table::Open {
    // A table may first be used inside a scan, whose memory does not last.
    MemoryContext memory = CurrentMemoryContext;
    Relation relation = nullptr;
    std::vector<std::pair<const char*, Relation>> scanned_indexes;

    // For writing. The executor state is there for indexes on expressions that a DBA may add.
    EState* executor = nullptr;
    ResultRelInfo* target = nullptr;
    TupleTableSlot* old_row = nullptr;
    TupleTableSlot* new_row = nullptr;
};

}  // namespace dag::pg
