// Reads a document's links as they are written, since their form decides the layout.
#include <algorithm>
#include <pugixml.hpp>
#include <set>

#include "cli/workspace/sync/layout.hpp"
#include "formats/base/problem.hpp"
#include "formats/freecad/document/archive.hpp"

namespace dag::cli {

std::vector<std::string> relative_links(const Path& file) {
    pugi::xml_document xml;
    try {
        const std::string bytes = Archive(file).read("Document.xml").value_or("");
        xml.load_buffer(bytes.data(), bytes.size());
    } catch (const Problem&) {
        return {};
    }
    std::set<std::string> links;
    // The second form is that of the A2plus workbench.
    for (const pugi::xpath_node found :
         xml.select_nodes("//XLink/@file | //Property[@name = 'sourceFile']/*/@value")) {
        std::string link = repair_utf8(found.attribute().value());
        std::ranges::replace(link, '\\', '/');
        if (!link.empty() && !link.starts_with('/') && link.find(":/") == link.npos) {
            links.insert(link);
        }
    }
    return {links.begin(), links.end()};
}

}  // namespace dag::cli
