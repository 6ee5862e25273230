// The server's handles behind a Table.
#pragma once

#include <array>
#include <list>

#include "pg/tables/table.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/genam.h"
#include "access/tableam.h"
#include "nodes/execnodes.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
}

namespace dag::pg {

// It stays open, since starting one costs more than a probe does.
struct Table::Scan {
    const char* index_name;
    // How many columns are equal, and which bounds follow.
    std::size_t shape;
    Relation index = nullptr;
    IndexScanDesc descriptor = nullptr;
    TupleTableSlot* slot = nullptr;
    std::array<ScanKeyData, 6> keys{};
    int key_count = 0;
    MemoryContext key_memory = nullptr;
    MemoryContext row_memory = nullptr;
    bool is_running = false;
};

struct Table::Open {
    Relation relation = nullptr;
    std::list<Scan> scans;

    // For writing. The executor state is there for indexes on expressions that a DBA may add.
    EState* executor = nullptr;
    ResultRelInfo* target = nullptr;
    TupleTableSlot* old_row = nullptr;
    TupleTableSlot* new_row = nullptr;
};

inline ItemPointerData pointer_to(RowId row) {
    ItemPointerData pointer;
    ItemPointerSet(&pointer, row.block, row.offset);
    return pointer;
}

// A transaction cannot prune the versions that it has made of a row, and an index leads to all of
// them. So the place of its newest version is remembered, by each of the row's unique keys. Both
// functions must run in a guard.
namespace newest_versions {

void remember(Relation index, TupleTableSlot* row);
// Fills the slot, and returns whether it has a visible row with those keys.
bool fetch(Relation table, Relation index, std::span<ScanKeyData> keys, TupleTableSlot* slot);

}  // namespace newest_versions

}  // namespace dag::pg
