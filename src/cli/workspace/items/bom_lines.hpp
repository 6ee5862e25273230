// Keeping the BOM in step with the links of documents.
#pragma once

#include "cli/workspace/items/stored_item.hpp"
#include "formats/freecad/graph/assembly.hpp"

namespace dag::cli {

// A line to an item that the document never linked to, such as glue, is someone's own and stays.
void remove_stale_bom_lines(Relay& relay, const Part& part, const StoredItem& before);

// Leaves out the items that do not exist.
void add_bom_lines(Relay& relay, const std::vector<Part>& parts,
                   const std::map<std::string, StoredItem>& items);

}  // namespace dag::cli
