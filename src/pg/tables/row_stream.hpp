// Results that may be too long to finish.
//
// Such a function returns one row a call, out of batches that it reads as they are needed. A
// Function Scan would still fetch all rows before it gave the first. So for a function declared
// with SUPPORT dag_private.stream_support, pg/planner/stream_scan.cpp puts a node in its place that
// fetches them one at a time. The function's first column must be a bigint that ascends: the
// planner is told so, and ORDER BY that column needs no sort.
#pragma once

#include <memory>

#include "pg/boundary/call.hpp"

namespace dag::pg {

// It lasts from call to call, and is destroyed when the query ends or fails. So it holds nothing
// open between batches, and its destructor does not call the server.
class RowStream {
public:
    virtual ~RowStream() = default;

    // Returns how many rows the batch has, or 0 at the end. The current memory context lasts until
    // the next batch.
    virtual std::size_t read_batch(const Call& call) = 0;
    // For each row of the batch in turn. A column that the query does not use is NULL already.
    virtual void fill(std::size_t row, std::span<std::uintptr_t> values, std::span<bool> nulls) = 0;
};

// The whole body of such a function.
void return_stream(Call& call, FunctionRef<std::unique_ptr<RowStream>()> start);

}  // namespace dag::pg
