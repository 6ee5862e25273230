// A document's objects and cells as the nodes of a sync payload.
#pragma once

#include <boost/json/value.hpp>

#include "formats/freecad/document/document.hpp"

namespace dag::formats {

struct NodeOptions {
    // Each cell and VarSet property has a node.
    bool has_cells = false;
    // FreeCAD has just recomputed the document, so what it saved as sound is clean.
    bool is_recomputed = false;
};

boost::json::array nodes_of(const Document& document, NodeOptions options);

std::string member_key(const std::string& object, const std::string& member);

// The objects that some nodes stand for, with no more than names, types, parents and members. It
// lets links lead into the graph that the server has, where the file is missing or old.
class NodeIndex {
public:
    explicit NodeIndex(const boost::json::array& nodes);

    const Object* find(const std::string& name, bool is_label) const;
    const std::map<std::string, Object>& objects() const { return objects_; }

private:
    std::map<std::string, Object> objects_;
    std::map<std::string, std::string> names_by_label_;
};

}  // namespace dag::formats
