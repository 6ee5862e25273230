// An unpacked document as a file that FreeCAD opens.
#pragma once

#include "formats/base/files.hpp"

namespace dag::cli {

// A temporary zip file of a folder. The same entries give the same bytes.
class PackedFolder {
public:
    explicit PackedFolder(const Path& folder);
    PackedFolder(const PackedFolder&) = delete;
    ~PackedFolder();

    Path file() const { return scratch_ / "document.FCStd"; }

private:
    void pack(const Path& folder) const;

    Path scratch_;
};

}  // namespace dag::cli
