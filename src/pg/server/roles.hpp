// What a role has been given, as its privileges show it. access/access.sql grants them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "pg/boundary/call.hpp"

namespace dag::pg {

// The current role, or inside call_private_twin() the one that called it.
std::uint32_t acting_role();

// Whether a role's access is limited to the graphs that were granted to it. A role that has been
// given nothing is not: it gets here only through a privilege that a DBA has granted by hand.
struct RoleLimits {
    static RoleLimits of(std::uint32_t role);

    bool in_reading = false;
    bool in_writing = false;
};

// Whether it has a level that lets it read every graph.
bool is_viewer(std::uint32_t role);

// The role, and all whose privileges it has.
std::vector<std::string> names_of_roles_held(std::uint32_t role);

// Passes a call on to the SECURITY DEFINER function of dag_private with the same name and
// arguments.
void call_private_twin(Call& call);

}  // namespace dag::pg
