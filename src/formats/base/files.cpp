#include "formats/base/files.hpp"

#include <algorithm>
#include <cstring>
#include <fstream>

#include "core/base/function_ref.hpp"
#include "formats/base/problem.hpp"

namespace dag::formats {
namespace {

constexpr std::size_t most_text_bytes = 256 << 20;

void for_each_block(const Path& path, FunctionRef<void(std::string_view)> visit) {
    std::ifstream file(path, std::ios::binary);
    std::string block(1 << 18, '\0');
    while (file.read(block.data(), std::ssize(block)) || file.gcount() > 0) {
        visit(std::string_view(block).substr(0, file.gcount()));
    }
    if (!file.eof()) {
        throw Problem("cannot read " + path.string() + ": " + std::strerror(errno));
    }
}

}  // namespace

std::string read_text_file(const Path& path) {
    std::string bytes;
    for_each_block(path, [&](std::string_view block) {
        if (bytes.append(block).size() > most_text_bytes) {
            throw Problem(path.string() + " is longer than " +
                          std::to_string(most_text_bytes >> 20) + " MB");
        }
    });
    const auto [encoding, text, valid_bytes] = decode_unicode(bytes);
    if (valid_bytes < bytes.size()) {
        throw Problem(path.string() + ", line " +
                      std::to_string(std::count(text.begin(), text.end(), '\n') + 1) +
                      ": the text is not valid " + encoding + "; save the file as UTF-8");
    }

    std::string lines;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text[at] != '\r' || text[at + 1] != '\n') {
            lines += text[at] == '\r' ? '\n' : text[at];
        }
    }
    return lines;
}

std::string extension_of(const Path& path) {
    std::string extension = path.extension();
    std::transform(extension.begin(), extension.end(), extension.begin(),
                   [](unsigned char c) { return std::tolower(c); });
    return extension;
}

std::string hash_file(const Path& path) {
    Sha256 hash;
    for_each_block(path, [&](std::string_view block) { hash.add(block); });
    return hash.hex();
}

TemporaryFolder::TemporaryFolder() {
    std::string name =
        std::filesystem::absolute(std::filesystem::temp_directory_path()) / "dagctl.XXXXXX";
    if (mkdtemp(name.data()) == nullptr) {
        throw Problem("cannot make " + name + ": " + std::strerror(errno));
    }
    path = name;
}

TemporaryFolder::~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
}

}  // namespace dag::formats
