#include "cli/freecad/archive.hpp"

#include <zip.h>

#include "cli/base/problem.hpp"

namespace dag::cli {
namespace {

constexpr std::size_t most_entry_bytes = std::size_t{256} << 20;
constexpr std::size_t most_total_bytes = std::size_t{4} << 30;

}  // namespace

Archive::Archive(const Path& path) : path_(path), zip_(nullptr, zip_discard) {
    int code = 0;
    zip_.reset(zip_open(path.c_str(), ZIP_RDONLY, &code));
    if (!zip_) {
        zip_error_t error;
        zip_error_init_with_code(&error, code);
        const std::string cause = code == ZIP_ER_NOZIP ? "it is not a zip file, or is cut short"
                                                       : zip_error_strerror(&error);
        zip_error_fini(&error);
        throw Problem("cannot read " + path.string() + ": " + cause);
    }
}

std::optional<std::string> Archive::read(const std::string& name) {
    if (zip_name_locate(zip_.get(), name.c_str(), 0) < 0) {
        return std::nullopt;
    }
    const auto problem = [&](const std::string& cause) {
        return Problem("cannot read " + name + " in " + path_.string() + ": " + cause);
    };
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> entry(
        zip_fopen(zip_.get(), name.c_str(), 0), zip_fclose);
    if (!entry) {
        throw problem(zip_strerror(zip_.get()));
    }
    std::string bytes;
    char block[1 << 16];
    while (const zip_int64_t size = zip_fread(entry.get(), block, sizeof(block))) {
        if (size < 0) {
            throw problem(zip_file_strerror(entry.get()));
        }
        bytes_read_ += size;
        if (bytes.size() + size > most_entry_bytes || bytes_read_ > most_total_bytes) {
            throw problem(
                "it unpacks to more than the limit of 256 MB an entry and 4 GB a document");
        }
        bytes.append(block, size);
    }
    return bytes;
}

}  // namespace dag::cli
