// The errors of the index's constraint.
#pragma once

#include "core/base/error.hpp"
#include "core/base/function_ref.hpp"
#include "core/index/violation.hpp"
#include "features/index/entry.hpp"
#include "pg/index/definition.hpp"

namespace dag::index {

// Whether a write brings the violation, or a table has it already.
enum class Culprit { new_row, old_rows };

// 23514. `entry_of` gives an entry for each edge of the violation.
Error refusal(const pg::IndexDefinition& index, const Violation& violation,
              FunctionRef<Entry(std::uint32_t)> entry_of, Culprit culprit);

// Raises 54000 if that is more than pg_dag.index_memory.
void require_memory(const pg::IndexDefinition& index, std::size_t bytes, const char* work);

}  // namespace dag::index
