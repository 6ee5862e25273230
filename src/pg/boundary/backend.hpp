// PostgreSQL's base headers and the call guard. Only files in this folder can include it, and they
// include it after all standard headers, whose names PostgreSQL's macros would rewrite.
#pragma once

#include <exception>
#include <type_traits>

#include "core/base/function_ref.hpp"
#include "pg/boundary/memory.hpp"
#include "pg/values/value.hpp"

extern "C" {
#include "postgres.h"

#include "fmgr.h"
#include "utils/memutils.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif
}

static_assert(PG_VERSION_NUM >= 150000, "pg_dag needs PostgreSQL 15 or later");
static_assert(sizeof(Datum) == 8, "pg_dag needs a 64-bit PostgreSQL");

namespace dag::pg {

// A PostgreSQL error on its way through C++ frames. The server has not recovered from it, so it
// must reach the entry guard: nothing may catch it and carry on.
struct ServerError {
    ErrorData* data;
};

// The entry guard, for callbacks: reports whatever `body` throws with ereport.
void run_reporting(FunctionRef<void()> body);

void run_guarded(FunctionRef<void()> body);

// Runs code that may ereport, and turns that into a ServerError. The longjmp would skip
// destructors, so `body` holds no object that has one while it calls the server. It may throw.
template <class Body>
auto guard(const Body& body) {
    if constexpr (std::is_void_v<decltype(body())>) {
        run_guarded(body);
    } else {
        decltype(body()) result{};
        run_guarded([&] { result = body(); });
        return result;
    }
}

// For destructors. When an exception is under way the transaction is about to abort, which
// releases everything, and the server may be in no state to be called.
template <class Body>
void release(const Body& body) {
    if (std::uncaught_exceptions() == 0) {
        guard(body);
    }
}

// These may ereport, and to_datum() allocates in the current memory context.
Datum to_datum(const Value& value);
Oid type_of(const Value& value);

}  // namespace dag::pg
