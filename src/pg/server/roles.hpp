// Who is acting: the role, the function that it has called, and the relay's user if there is one.
// These are facts; access/rights.cpp decides what follows from them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "pg/boundary/call.hpp"

namespace dag::pg {

// The current role, or inside call_private_twin() the one that called it.
std::uint32_t acting_role();
// The extension's innermost C function that is running, or inside call_private_twin() that one.
std::uint32_t acting_function();
// For the entry guard. Returns the function that was running before.
std::uint32_t set_running_function(std::uint32_t function) noexcept;

// Passes a call on to the SECURITY DEFINER function of dag_private with the same name and
// arguments.
void call_private_twin(Call& call);

// The setting dag_private.projects, which access/projects.sql explains.
void define_projects_setting();
bool has_project_limit();
std::vector<std::string> allowed_projects();

// Differs once the client has sent another command, even one that goes on with an old snapshot, or
// the limit to projects has changed.
struct Occasion {
    static Occasion current();
    friend bool operator==(const Occasion&, const Occasion&) = default;

    std::int64_t started_at = 0;
    std::uint64_t limit_changes = 0;
};

}  // namespace dag::pg
