// What a database error means over HTTP.
#pragma once

#include "relay/base/failure.hpp"

struct pg_result;

namespace dag::relay {

Failure failure_from(const pg_result& result);

Failure lost_connection(const std::string& cause);

// Whether the server has gone, or is no longer the primary.
bool is_connection_fault(const Failure& failure);

// Whether the statement lost to another transaction, and may simply run again.
bool is_transient(const Failure& failure);

}  // namespace dag::relay
