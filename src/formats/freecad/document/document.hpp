// The objects of one FreeCAD document. Nothing here depends on the files that it links to.
//
// This is the only reader: the graph and the merge both start from it. It reads the XML without
// FreeCAD, in passes that each need the one before: the objects and their cells, then their links
// and expressions, then what contains what, and last the hashes. An Object keeps its XML element,
// so a caller can look at a property that no pass has read.
#pragma once

#include <memory>

#include "formats/freecad/document/object.hpp"
#include "formats/freecad/document/parsing.hpp"

namespace dag::formats {

struct Document {
    // Refuses a damaged document. Links are relative to `location`, by default the file's own.
    explicit Document(const Path& file, const Path& location = {});

    const Object* find_by_name(const std::string& name) const;
    // Resolves a name as a link or an expression does: as a label, if no object has that name.
    const Object* find(const std::string& name, bool is_label = false) const;
    // A hash of all its objects' hashes, which stays when the document is only saved again.
    std::string fingerprint() const;

    Path path;  // absolute
    std::string label;
    // The <Document> element, which lives as long as any copy of this object.
    pugi::xml_node root;
    Release release;
    // In UTC, as 2026-01-31T12:00:00Z; empty if unknown.
    std::string saved_at;
    std::vector<Object> objects;

private:
    void list_objects();

    std::shared_ptr<pugi::xml_document> xml_;
    std::map<std::string, std::size_t> by_name_;
    std::map<std::string, std::size_t> by_label_;
};

}  // namespace dag::formats
