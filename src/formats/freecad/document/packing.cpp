#include "formats/freecad/document/packing.hpp"

#include <zip.h>

#include <set>

#include "formats/base/problem.hpp"
#include "formats/freecad/document/archive.hpp"
#include "formats/freecad/document/parsing.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

// FreeCAD reads the zip file from front to back, and expects each entry in the order in which the
// XML names it.
std::vector<std::string> entries_in_order(Archive& archive) {
    std::vector<std::string> names;
    std::set<std::string> seen;
    const auto add = [&](const std::string& name) {
        if (archive.contains(name) && seen.insert(name).second) {
            names.push_back(name);
        }
    };
    for (const char* name : {"Document.xml", "GuiDocument.xml"}) {
        add(name);
        pugi::xml_document xml;
        parse_entry(archive, name, xml);
        for (const pugi::xml_node element : elements_below(xml)) {
            if (std::string_view(element.name()) != "XLink") {
                add(attribute(element, "file"));
            }
        }
    }
    add("thumbnails/Thumbnail.png");
    return names;
}

}  // namespace

PackedFolder::PackedFolder(const Path& folder) {
    constexpr std::time_t year_2000 = 946728000;
    Archive archive(folder);
    std::unique_ptr<zip_t, void (*)(zip_t*)> zip(zip_open(file().c_str(), ZIP_CREATE, nullptr),
                                                 zip_discard);
    const auto check = [&](bool has_worked) {
        if (!has_worked) {
            throw Problem("cannot pack " + folder.string() + " into " + file().string() +
                          (zip ? std::string(": ") + zip_strerror(zip.get()) : ""));
        }
    };
    check(zip != nullptr);
    for (const std::string& name : entries_in_order(archive)) {
        zip_source_t* source = zip_source_file(zip.get(), (folder / name).c_str(), 0, -1);
        const zip_int64_t index = source ? zip_file_add(zip.get(), name.c_str(), source, 0) : -1;
        if (index < 0) {
            zip_source_free(source);
        }
        check(index >= 0 && zip_file_set_mtime(zip.get(), index, year_2000, 0) == 0 &&
              zip_set_file_compression(zip.get(), index, ZIP_CM_DEFLATE, 0) == 0);
    }
    check(zip_close(zip.get()) == 0);
    // zip_close() has freed it.
    [[maybe_unused]] const zip_t* closed = zip.release();
}

}  // namespace dag::formats
