// The zip file around a FreeCAD document.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "cli/base/files.hpp"

struct zip;

namespace dag::cli {

class Archive {
public:
    explicit Archive(const Path& path);

    // Nothing if there is no such entry. The limits count the bytes that really come out.
    std::optional<std::string> read(const std::string& name);

private:
    Path path_;
    std::unique_ptr<zip, void (*)(zip*)> zip_;
    std::size_t bytes_read_ = 0;
};

}  // namespace dag::cli
