// What holds a FreeCAD document's entries: a zip file, or the folder that it was unpacked to.
//
// A document may come from anyone. So no entry's name leads out of its folder, and the limits on
// size count the bytes that really come out, not those that the zip file states.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "formats/base/files.hpp"

struct zip;

namespace dag::formats {

// Whether it has a Document.xml. A file with one of FreeCAD's endings counts even if it is damaged.
bool is_document(const Path& path);

// Absolute and without a final slash. An unpacked Document.xml stands for its folder.
Path document_path(const Path& path);

// "bolt" for bolt.FCStd, bolt.FCStd.zip, bolt.kc and the folder bolt.
std::string document_name(const Path& path);

class Archive {
public:
    explicit Archive(const Path& path);

    // Nothing if there is no such entry. The limits count the bytes that really come out.
    std::optional<std::string> read(const std::string& name);
    bool contains(const std::string& name) const;
    // In the zip file's order; a folder's are sorted.
    std::vector<std::string> names() const;
    // As the user spelled it, for messages.
    const Path& given_path() const { return given_path_; }

private:
    void open_wrapped_document();
    std::optional<Path> file_in_folder(const std::string& name) const;
    void append(std::string& bytes, std::string_view block, const std::string& name);

    Path given_path_;
    Path path_;
    // A document that was zipped once more.
    std::string wrapped_;
    // Null for a folder.
    std::unique_ptr<zip, void (*)(zip*)> zip_;
    // The folder inside the zip file that has the entries, with its slash.
    std::string prefix_;
    std::size_t bytes_read_ = 0;
};

}  // namespace dag::formats
