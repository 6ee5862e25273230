// Checking new edges against all rows that are or may become committed.
//
// It works as an exclusion constraint does. The entries are in the index before the search starts,
// and the search ignores snapshots. So whoever inserts the last entry of a cycle sees all the
// others. If the cycle needs a row that an open transaction has inserted or deleted, the check
// waits for that transaction and looks again. Nobody else waits, and no lock is held across a
// commit.
#pragma once

#include "features/index/entry.hpp"
#include "pg/index/definition.hpp"

namespace dag::index {

// Both raise 23514. The index is a topmost one. The rows of the entries may be gone again.
void check_new_edges(const pg::IndexDefinition& index, std::vector<Entry> entries);
// Writers wait until the transaction ends.
void check_all_edges(const pg::IndexDefinition& index);

}  // namespace dag::index
