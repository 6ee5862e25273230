// Checks an index, as amcheck does a B-tree.
//
// It reads under the caller's snapshot and takes no lock that keeps writers out. It follows the
// tree to every leaf, compares the entries of both directions with the table's rows, and searches
// for cycles and paths that are too long. A page that cannot be read is an error. It does not look
// at free pages.
#pragma once

#include "core/base/function_ref.hpp"
#include "pg/index/definition.hpp"

namespace dag::index {

// The problems name places in the files, and no keys.
void verify_index(const pg::IndexDefinition& index, FunctionRef<void(const std::string&)> report);

}  // namespace dag::index
