#include "formats/freecad/document/archive.hpp"

#include <zip.h>

#include <algorithm>
#include <cstring>
#include <fstream>

#include "formats/base/problem.hpp"

namespace dag::formats {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t max_entry_bytes = std::size_t{256} << 20;
constexpr std::size_t max_total_bytes = std::size_t{4} << 30;

// FreeCAD numbers its backups: .FCStd1, .FCStd2.
bool has_freecad_ending(const Path& path) {
    const std::string ending = extension_of(path);
    return ending == ".fcbak" || (ending.starts_with(".fcstd") &&
                                  ending.find_first_not_of("0123456789", 6) == ending.npos);
}

bool is_zipped_again(const Path& path) {
    return extension_of(path) == ".zip" && has_freecad_ending(path.stem());
}

// Newer versions of libzip tell a file that is cut short from one that never was a zip file.
std::string describe_open_error(int code) {
#ifdef ZIP_ER_TRUNCATED_ZIP
    code = code == ZIP_ER_TRUNCATED_ZIP ? ZIP_ER_NOZIP : code;
#endif
    if (code == ZIP_ER_NOZIP) {
        return "it is not a zip file, or is cut short";
    }
    zip_error_t error;
    zip_error_init_with_code(&error, code);
    std::string cause = zip_error_strerror(&error);
    zip_error_fini(&error);
    return cause;
}

}  // namespace

bool is_document(const Path& path) try {
    return (has_freecad_ending(path) && !fs::is_directory(path)) ||
           Archive(path).contains("Document.xml");
} catch (const std::runtime_error&) {
    return is_zipped_again(path);
}

Path document_path(const Path& path) {
    const Path whole = fs::absolute(path).lexically_normal();
    return !whole.has_filename() || whole.filename() == "Document.xml" ? whole.parent_path()
                                                                       : whole;
}

std::string document_name(const Path& path) {
    const Path whole = document_path(path);
    std::error_code unreadable;
    const bool has_no_ending = fs::is_directory(whole, unreadable) && !has_freecad_ending(whole);
    return repair_utf8((has_no_ending            ? whole.filename()
                        : is_zipped_again(whole) ? whole.stem().stem()
                                                 : whole.stem())
                           .string());
}

Archive::Archive(const Path& path)
    : given_path_(path), path_(document_path(path)), zip_(nullptr, zip_discard) {
    if (std::error_code unreadable; fs::is_directory(path_, unreadable)) {
        return;
    }
    int code = 0;
    zip_.reset(zip_open(path_.c_str(), ZIP_RDONLY, &code));
    if (!zip_) {
        throw Problem("cannot read " + path.string() + ": " + describe_open_error(code));
    }
    if (is_zipped_again(path_) && !contains("Document.xml")) {
        open_wrapped_document();
    }
}

// NAME.FCStd.zip is most often a renamed document, but may hold one, packed or unpacked.
void Archive::open_wrapped_document() {
    for (const std::string& name : names()) {
        if (name.ends_with("/Document.xml")) {
            prefix_ = name.substr(0, name.rfind('/') + 1);
            return;
        }
        if (name.find('/') == name.npos && has_freecad_ending(name)) {
            wrapped_ = read(name).value_or("");
            zip_source_t* source =
                zip_source_buffer_create(wrapped_.data(), wrapped_.size(), 0, nullptr);
            zip_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
            if (!zip_) {
                zip_source_free(source);
                throw Problem("cannot read " + name + " in " + path_.string() + ": " +
                              describe_open_error(ZIP_ER_NOZIP));
            }
            return;
        }
    }
}

// The names come from the document, and must not lead out of its folder.
std::optional<Path> Archive::file_in_folder(const std::string& name) const {
    std::error_code unreadable;
    const Path folder = fs::canonical(path_, unreadable);
    Path file = fs::canonical(folder / name, unreadable);
    if (!fs::is_regular_file(file, unreadable) ||
        std::mismatch(folder.begin(), folder.end(), file.begin(), file.end()).first !=
            folder.end()) {
        return std::nullopt;
    }
    return file;
}

bool Archive::contains(const std::string& name) const {
    return zip_ ? zip_name_locate(zip_.get(), (prefix_ + name).c_str(), 0) >= 0
                : file_in_folder(name).has_value();
}

std::vector<std::string> Archive::names() const {
    std::vector<std::string> names;
    if (!zip_) {
        for (const fs::directory_entry& entry : fs::recursive_directory_iterator(path_)) {
            if (std::string name = entry.path().lexically_relative(path_); contains(name)) {
                names.push_back(std::move(name));
            }
        }
        std::sort(names.begin(), names.end());
        return names;
    }
    for (zip_int64_t index = 0; index < zip_get_num_entries(zip_.get(), 0); ++index) {
        const char* name = zip_get_name(zip_.get(), index, 0);
        if (name != nullptr && std::string_view(name).starts_with(prefix_)) {
            names.emplace_back(name + prefix_.size());
        }
    }
    return names;
}

void Archive::append(std::string& bytes, std::string_view block, const std::string& name) {
    bytes_read_ += block.size();
    if (bytes.size() + block.size() > max_entry_bytes || bytes_read_ > max_total_bytes) {
        throw Problem("cannot read " + name + " in " + path_.string() +
                      ": it unpacks to more than the limit of 256 MB an entry and 4 GB a document");
    }
    bytes.append(block);
}

std::optional<std::string> Archive::read(const std::string& name) {
    if (!contains(name)) {
        return std::nullopt;
    }
    const auto problem = [&](const std::string& cause) {
        return Problem("cannot read " + name + " in " + path_.string() + ": " + cause);
    };
    std::string bytes;
    char block[1 << 16];
    if (!zip_) {
        std::ifstream file(path_ / name, std::ios::binary);
        while (file.read(block, sizeof(block)) || file.gcount() > 0) {
            append(bytes, std::string_view(block, file.gcount()), name);
        }
        if (!file.eof()) {
            throw problem(std::strerror(errno));
        }
        return bytes;
    }
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> entry(
        zip_fopen(zip_.get(), (prefix_ + name).c_str(), 0), zip_fclose);
    if (!entry) {
        throw problem(zip_strerror(zip_.get()));
    }
    while (const zip_int64_t size = zip_fread(entry.get(), block, sizeof(block))) {
        if (size < 0) {
            throw problem(zip_file_strerror(entry.get()));
        }
        append(bytes, std::string_view(block, size), name);
    }
    return bytes;
}

}  // namespace dag::formats
