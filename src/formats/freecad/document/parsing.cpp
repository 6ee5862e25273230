#include "formats/freecad/document/parsing.hpp"

#include <algorithm>
#include <charconv>

#include "formats/base/problem.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {

bool parse_entry(Archive& archive, const std::string& name, pugi::xml_document& xml) {
    const std::optional<std::string> bytes = archive.read(name);
    if (!bytes) {
        return false;
    }
    pugi::xml_parse_result parsed = xml.load_buffer(bytes->data(), bytes->size());
    if (parsed.encoding == pugi::encoding_utf8) {
        if (const std::string repaired = repair_utf8(*bytes); repaired != *bytes) {
            parsed = xml.load_buffer(repaired.data(), repaired.size());
        }
    }
    if (!parsed) {
        throw Problem(name + " in " + archive.given_path().string() + " is damaged: " +
                      parsed.description() + " at byte " + std::to_string(parsed.offset));
    }
    return true;
}

pugi::xml_node parse_document(Archive& archive, pugi::xml_document& xml) {
    const std::string file = archive.given_path().string();
    if (!parse_entry(archive, "Document.xml", xml)) {
        throw Problem(file + " is not a FreeCAD document: it has no Document.xml");
    }
    if (!xml.child("Document").child("Objects")) {
        throw Problem("Document.xml in " + file + " is damaged: it lists no objects");
    }
    return xml.child("Document");
}

Release release_in(pugi::xml_node root) {
    const std::string_view text = root.attribute("ProgramVersion").value();
    Release release;
    const char* end = text.data() + text.size();
    const char* dot = std::from_chars(text.data(), end, release.major).ptr;
    if (dot != end) {
        std::from_chars(dot + 1, end, release.minor);
    }
    // The Link branch, which left FreeCAD at 0.19, numbers its releases by date.
    return release.major > 2000 ? Release{0, 19} : release;
}

std::string imported_file(pugi::xml_node object_data) {
    return value_of(object_data, "sourceFile").value();
}

Release release_of(const Path& file) {
    Archive archive(file);
    pugi::xml_document xml;
    return release_in(parse_document(archive, xml));
}

std::set<std::string> written_links(const Path& file) {
    Archive archive(file);
    pugi::xml_document xml;
    std::set<std::string> links;
    for (const pugi::xml_node element : elements_below(parse_document(archive, xml))) {
        const std::string_view tag = element.name();
        std::string link = tag == "XLink"    ? attribute(element, "file")
                           : tag == "Object" ? imported_file(element)
                                             : "";
        if (!link.empty()) {
            std::ranges::replace(link, '\\', '/');
            links.insert(std::move(link));
        }
    }
    return links;
}

}  // namespace dag::formats
