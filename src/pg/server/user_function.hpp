// Calling a user's function (jsonb, jsonb, jsonb) returns jsonb.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "core/base/function_ref.hpp"
#include "pg/values/json.hpp"

namespace dag::pg {

// The qualified, quoted name of the function that `name` means on the caller's search_path, if
// there is one with that signature. The caller must be allowed to execute it.
std::optional<std::string> find_json_function(std::string_view name);

// Waits for the transactions that have found this function, and makes later ones wait for this
// one. PostgreSQL itself takes no lock to replace a function.
void lock_changed_function(std::uint32_t oid);

// Who chose a function for others to run, and with what search_path.
struct Definer {
    static Definer current();

    // If it is empty, the function's owner stands in.
    std::string role;
    std::string search_path;
};

// It runs as the caller if the definer could become the caller, and otherwise as the definer. So it
// never does more than the definer could.
//
// The first argument is an array of `elements`. An error gains `context`. Returns the stored form
// of the result, or nothing for SQL NULL. Even a STABLE function gets a snapshot of its own.
std::optional<std::string> call_json_function(const std::string& name, const Definer& definer,
                                              std::span<const std::string> elements,
                                              const std::optional<std::string>& second,
                                              std::string_view third_as_text,
                                              const std::string& context);

// Whether the current role may execute a function, given as a regprocedure.
bool may_execute(const char* signature);
bool may_execute(std::uint32_t function, std::uint32_t role);

}  // namespace dag::pg
