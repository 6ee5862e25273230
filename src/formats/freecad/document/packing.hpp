// An unpacked document as a file that FreeCAD opens.
#pragma once

#include "formats/base/files.hpp"

namespace dag::formats {

// A temporary zip file of a folder. The same entries give the same bytes.
class PackedFolder {
public:
    explicit PackedFolder(const Path& folder);

    Path file() const { return scratch_.path / "document.FCStd"; }

private:
    TemporaryFolder scratch_;
};

}  // namespace dag::formats
