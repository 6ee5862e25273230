// Running SQL from C++.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

#include "core/base/function_ref.hpp"
#include "pg/values/value.hpp"

struct _SPI_plan;

namespace dag::pg {

// One of the extension's own statements: a static object, planned once a connection. It runs as
// the extension's owner with search_path pinned, so it must never run a caller's code.
class Statement {
public:
    // A statement that only reads uses the active snapshot, as a stable function does.
    enum class Mode { reads, writes };

    constexpr Statement(Mode mode, const char* sql) : mode_(mode), sql_(sql) {}

    // Both return how many rows were returned or changed.
    std::uint64_t run(std::initializer_list<Value> parameters);
    std::uint64_t run(std::initializer_list<Value> parameters, FunctionRef<void(const Row&)> visit);

private:
    Mode mode_;
    const char* sql_;
    _SPI_plan* plan_ = nullptr;
};

// False once the transaction has dropped it.
bool is_extension_installed();

// Runs a statement with the current role's rights and search_path.
void run_as_caller(const std::string& statement);

// Runs a user's query with the user's rights, and passes each row's columns as text: as printed,
// or as the keys of keys.hpp.
enum class TextForm { printed, key };
void run_callers_query(std::string_view query, int least_columns, int max_columns, TextForm form,
                       FunctionRef<void(std::span<const OptionalText>)> visit);

}  // namespace dag::pg
