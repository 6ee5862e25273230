// Reading users' files.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "common/crypto.hpp"
#include "core/text/unicode.hpp"

namespace dag::formats {

using Path = std::filesystem::path;

// Reads UTF-8, UTF-16 or UTF-32, with or without a byte order mark, and returns UTF-8 with line
// ends of one "\n".
std::string read_text_file(const Path& path);

// The file's extension with its dot, in lower case.
std::string extension_of(const Path& path);

std::string hash_file(const Path& path);

// A new folder that only its owner can read. The destructor removes it with all that it holds.
class TemporaryFolder {
public:
    TemporaryFolder();
    TemporaryFolder(const TemporaryFolder&) = delete;
    ~TemporaryFolder();

    Path path;
};

}  // namespace dag::formats
