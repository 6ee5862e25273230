// Cycles among the dependencies of documents.
#pragma once

#include "formats/freecad/graph/edges.hpp"

namespace dag::formats {

// Refuses a cycle within one item, and names it. The server refuses one that runs through several.
void refuse_cycle(const std::string& item, const Path& file,
                  const std::vector<Dependency>& dependencies);

// Of the dependencies of several items, takes out each hidden one that closes a cycle with the
// others and the hidden ones before it.
void drop_cyclic_hidden(std::map<std::string, std::vector<Dependency>>& by_item);

}  // namespace dag::formats
