// The names of indexes' graphs, RELATION[/SCOPE][@TIME], and who may use them.
#pragma once

#include <variant>

#include "features/index/subject.hpp"

namespace dag::index {

struct NamedGraph {
    pg::IndexDefinition::Pointer index;
    std::string scope;  // its code
    std::optional<std::string> time;
    // Also a stored graph that follows the same columns, and that the caller may read.
    bool is_also_stored = false;
};

enum class Time { needed, optional };

// Nothing if the name fits no index. An error if the caller may not ask that graph, or the name
// fits several. The index is locked.
std::variant<std::monostate, NamedGraph, Error> resolve(std::string_view name, Time time);

// The index of all graphs with that name, or that start of one. Null if any may be a stored graph.
pg::IndexDefinition::Pointer only_index_named(std::string_view name, bool is_start);

// The role's right to ask about all rows, or those of a scope.
bool may_ask(const pg::IndexDefinition& index, std::optional<std::string_view> scope);

// The shortest name that means the index whatever the search path is.
std::string usual_name(const pg::IndexDefinition& index);

}  // namespace dag::index
