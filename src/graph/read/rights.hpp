// What the engine asks before it shows or changes a graph. access/rights.cpp answers.
#pragma once

#include <cstdint>
#include <string_view>

namespace dag::graph {

struct Header;

// For the acting role, and the relay's user if there is one. A graph that is hidden and one that
// does not exist get the same answer.
bool may_read(std::string_view graph);
bool may_write(std::string_view graph);
bool may_read_all();
// As may_read(), with less to look up.
bool may_read_stored(const Header& graph);

// These raise 42501, or for what only a limit to projects hides, 42704.
void require_reading(std::string_view graph);
void require_writing(std::string_view graph);
// To all graphs whose names start so.
void require_writing_below(std::string_view prefix);

// Whether dag.grant_graph_access has given the acting role this name. A level does not count.
bool has_grant_of(std::string_view graph);

// Whether the call is on behalf of a relay's user who is limited to projects.
bool is_limited_to_projects();
// False if there is such a limit, and no item of that part number lies within it.
bool may_see_item(std::string_view part_number);

// While this stays the same, so do the answers to one function.
std::uint64_t rights_version();

}  // namespace dag::graph
