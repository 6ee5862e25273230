// Adding a row's entries to the tree and the log, in one WAL record.
#pragma once

#include "features/index/page.hpp"

namespace dag::index {

// The forward entry, and the backward one if there is one.
void insert_entries(const pg::IndexFile& file, std::span<const Entry> entries);

}  // namespace dag::index
