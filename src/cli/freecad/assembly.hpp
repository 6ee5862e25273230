// A document with all that it links to, as items.
#pragma once

#include <boost/json/value.hpp>

#include "cli/freecad/document.hpp"

namespace dag::cli {

struct Part {
    std::string part_number;
    // Nodes and edges; the cross edges are apart, as they need the other items to exist.
    boost::json::object payload;
    boost::json::array cross_edges;
    // For each item that it links to: how many it contains, or 0 if it only refers to it.
    std::map<std::string, int> quantities;
    // False if a file that it links to is missing.
    bool is_complete = true;
};

boost::json::object payload_of(const Document& document);

// The document's own part comes last, and any other before those that need it, unless they need
// each other. A part number is the file's name, but for the one given. Warns of missing files.
std::vector<Part> read_assembly(const Path& file, const std::string& part_number);

}  // namespace dag::cli
