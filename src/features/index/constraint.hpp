// When the index's constraint is checked.
//
// An insert only notes its edge. The check comes at the end of the statement, so that one UPDATE
// may reverse a chain. Whatever is still noted just before the commit is checked then: the edges of
// a deferred index, and those of code that runs no statement, such as the worker of a subscription.
#pragma once

#include "features/index/entry.hpp"
#include "pg/index/definition.hpp"

namespace dag::index {

void check_edge_later(const pg::IndexDefinition& index, const Entry& entry);
// Checks the edges that were noted from that command on.
void end_statement(std::uint32_t first_command);

void check_all_rows_later(std::uint32_t index);
// Does that now.
void end_definition();

}  // namespace dag::index
