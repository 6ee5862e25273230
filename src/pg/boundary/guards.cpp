// The two guards of the C++ boundary: no longjmp crosses a destructor, and no exception enters C.
#include <array>
#include <cstring>
#include <new>
#include <stdexcept>
#include <utility>

#include "core/base/error.hpp"
#include "pg/boundary/call.hpp"
#include "pg/server/roles.hpp"
#include "pg/server/transaction.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/xact.h"
#include "utils/lsyscache.h"
#include "utils/resowner.h"
}

namespace dag::pg {
namespace {

// While in_subtransaction() runs: memory that outlasts its rollback.
MemoryContext error_memory = nullptr;

// A C++ exception, copied to where it needs no destructor.
struct Failure {
    ErrorData* server_error = nullptr;
    int code = ERRCODE_INTERNAL_ERROR;
    const char* message = "unknown C++ exception";
    const char* detail = nullptr;
    const char* hint = nullptr;
    Oid table = InvalidOid;
    const char* constraint = nullptr;
};

// Cannot ereport, as it runs inside a catch block.
const char* copy_text(std::string_view text) {
    if (text.empty() || text.size() >= MaxAllocSize) {
        return nullptr;
    }
    auto* copy =
        static_cast<char*>(palloc_extended(text.size() + 1, MCXT_ALLOC_NO_OOM | MCXT_ALLOC_ZERO));
    return copy == nullptr ? "out of memory"
                           : static_cast<char*>(std::memcpy(copy, text.data(), text.size()));
}

Failure current_failure() noexcept {
    try {
        throw;
    } catch (const ServerError& error) {
        return {.server_error = error.data};
    } catch (const Error& error) {
        const char* s = error.sqlstate;
        return {.code = MAKE_SQLSTATE(s[0], s[1], s[2], s[3], s[4]),
                .message = copy_text(error.what()),
                .detail = copy_text(error.detail),
                .hint = copy_text(error.hint),
                .table = error.table,
                .constraint = copy_text(error.constraint)};
    } catch (const std::bad_alloc&) {
        return {.code = ERRCODE_OUT_OF_MEMORY, .message = "out of memory"};
    } catch (const std::exception& error) {
        return {.message = copy_text(error.what())};
    } catch (...) {
        return {};
    }
}

[[noreturn]] void report(const Failure& failure) {
    if (failure.server_error != nullptr) {
        ReThrowError(failure.server_error);
    }
    const char* table = OidIsValid(failure.table) ? get_rel_name(failure.table) : nullptr;
    const char* schema =
        table == nullptr ? nullptr : get_namespace_name(get_rel_namespace(failure.table));
    ereport(ERROR, errcode(failure.code), errmsg_internal("%s", failure.message),
            failure.detail != nullptr ? errdetail_internal("%s", failure.detail) : 0,
            failure.hint != nullptr ? errhint("%s", failure.hint) : 0,
            table != nullptr ? err_generic_string(PG_DIAG_SCHEMA_NAME, schema) : 0,
            table != nullptr ? err_generic_string(PG_DIAG_TABLE_NAME, table) : 0,
            failure.constraint != nullptr
                ? err_generic_string(PG_DIAG_CONSTRAINT_NAME, failure.constraint)
                : 0);
    pg_unreachable();
}

}  // namespace

std::uintptr_t enter(FunctionCallInfo info, void (*body)(Call&)) {
    std::array<Datum, FUNC_MAX_ARGS> datums;
    std::array<bool, FUNC_MAX_ARGS> nulls;
    for (int i = 0; i < info->nargs; ++i) {
        datums[i] = info->args[i].value;
        nulls[i] = info->args[i].isnull;
    }

    Call call(info, datums.data(), nulls.data(), info->nargs);
    run_reporting([&] {
        const struct Running {
            Oid outer;
            ~Running() { set_running_function(outer); }
        } running{
            set_running_function(info->flinfo != nullptr ? info->flinfo->fn_oid : InvalidOid)};
        body(call);
    });
    return call.result();
}

void run_reporting(FunctionRef<void()> body) {
    Failure failure;
    try {
        body();
        return;
    } catch (...) {
        failure = current_failure();
    }
    report(failure);
}

void run_guarded(FunctionRef<void()> body) {
    MemoryContext const context = CurrentMemoryContext;
    std::exception_ptr thrown;
    ErrorData* volatile error = nullptr;

    PG_TRY();
    {
        // An exception must not skip PG_END_TRY, which restores the server's handler.
        try {
            body();
        } catch (...) {
            thrown = std::current_exception();
        }
    }
    PG_CATCH();
    {
        // Unwinding may delete the current context; this one lasts until the abort.
        MemoryContextSwitchTo(error_memory != nullptr ? error_memory : CurTransactionContext);
        error = CopyErrorData();
        FlushErrorState();
        MemoryContextSwitchTo(context);
    }
    PG_END_TRY();

    if (error != nullptr) {
        throw ServerError{error};
    }
    if (thrown) {
        std::rethrow_exception(thrown);
    }
}

void in_subtransaction(FunctionRef<void()> body) {
    struct Outside {
        MemoryContext memory = CurrentMemoryContext;
        ResourceOwner owner = CurrentResourceOwner;
        MemoryContext errors = std::exchange(
            error_memory, error_memory != nullptr ? error_memory : CurTransactionContext);

        ~Outside() {
            MemoryContextSwitchTo(memory);
            CurrentResourceOwner = owner;
            error_memory = errors;
        }
    } const outside;

    guard([] { BeginInternalSubTransaction(nullptr); });
    MemoryContextSwitchTo(outside.memory);
    try {
        body();
    } catch (...) {
        guard([] { RollbackAndReleaseCurrentSubTransaction(); });
        throw;
    }
    guard([] { ReleaseCurrentSubTransaction(); });
}

ScratchMemory::ScratchMemory()
    : scratch_(guard([] {
          return AllocSetContextCreate(CurrentMemoryContext, "pg_dag scratch",
                                       ALLOCSET_DEFAULT_SIZES);
      })),
      outer_(MemoryContextSwitchTo(scratch_)) {}

void ScratchMemory::reset() {
    MemoryContextReset(scratch_);
}

ScratchMemory::~ScratchMemory() {
    MemoryContextSwitchTo(outer_);
    // After an error, server objects that the abort will clean up may still live in it.
    if (std::uncaught_exceptions() == 0) {
        MemoryContextDelete(scratch_);
    }
}

}  // namespace dag::pg
