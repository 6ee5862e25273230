// The objects of one FreeCAD document. Nothing here depends on the files that it links to.
#pragma once

#include <memory>

#include "formats/freecad/document/object.hpp"

namespace dag::cli {

struct Document {
    // Refuses a damaged document. Links are relative to `location`, by default the file's own.
    explicit Document(const Path& file, const Path& location = {});

    const Object* find(const std::string& name, bool is_label = false) const;
    // Of all its objects' hashes and links: the same for a document that was only saved again.
    std::string fingerprint() const;

    Path path;  // absolute
    std::string label;
    // Of the FreeCAD that saved it, as 1.0R39319; empty if it is very old.
    std::string version;
    // In UTC, as 2026-01-31T12:00:00Z; empty if unknown.
    std::string saved_at;
    std::vector<Object> objects;

private:
    void list_objects(pugi::xml_node root);

    std::shared_ptr<pugi::xml_document> xml_;
    std::map<std::string, std::size_t> by_name_;
    std::map<std::string, std::size_t> by_label_;
};

}  // namespace dag::cli
