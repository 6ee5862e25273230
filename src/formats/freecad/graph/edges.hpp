// The edges into a document's nodes, from its own and from other items'.
#pragma once

#include "formats/freecad/graph/linked_documents.hpp"
#include "formats/freecad/graph/nodes.hpp"

namespace dag::formats {

struct Dependency {
    std::string source_item;
    std::string source;
    std::string target;
    // It is left out if it would close a cycle.
    bool is_hidden = false;
    // The target places the source as a component.
    bool is_placed = false;
};

// By item. Links into an item that is not among them are taken on trust, if they name an object.
using NodeIndexes = std::map<std::string, NodeIndex>;

// Each pair of nodes once. Warns of links to objects that are not there.
std::vector<Dependency> dependencies_of(const LinkedFile& file, bool has_cells,
                                        const LinkedDocuments& documents,
                                        const NodeIndexes& indexes);

}  // namespace dag::formats
