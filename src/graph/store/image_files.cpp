// A file is a header and an image. It gets its name only when it is complete, and never changes.
//
// Reading all of it for its checksum would cost more than most questions do. So whoever has checked
// it seals it, by setting its modification time to the present with the checksum in the
// nanoseconds. Any write breaks the seal, and so does age. The same time tells which files are
// least in use.
#include "graph/store/image_files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <filesystem>
#include <utility>

#include "pg/server/server.hpp"

namespace dag::graph::image_files {
namespace {

namespace fs = std::filesystem;

// The server removes only what has its own prefix.
const std::string folder = "base/pgsql_tmp/pgsql_tmp.pg_dag";
constexpr std::time_t seal_seconds = 600;

struct FileHeader {
    std::uint32_t checksum() const;
    long seal() const { return 1 + checksum() % 999'999'999; }

    std::uint32_t format;
    std::uint32_t image_checksum;
    std::int64_t stamp;
    std::int64_t position;
    std::uint64_t image_bytes;
};

std::uint32_t FileHeader::checksum() const {
    return pg::crc32c({reinterpret_cast<const char*>(this), sizeof(*this)});
}

// What precedes the image.
struct Prefix {
    FileHeader header;
    std::uint64_t header_checksum;
};

class File {
public:
    File(const std::string& path, int flags) : fd_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
    File(const File&) = delete;
    ~File() {
        if (fd_ >= 0) {
            ::close(fd_);
        }
    }

    int fd() const { return fd_; }

    // Nothing unless this is an image file of the right format and length.
    std::optional<FileHeader> read_header() {
        Prefix prefix{};
        const bool is_sound = fd_ >= 0 && ::fstat(fd_, &status_) == 0 &&
                              ::pread(fd_, &prefix, sizeof(prefix), 0) == sizeof(prefix) &&
                              prefix.header_checksum == prefix.header.checksum() &&
                              prefix.header.format == Image::format &&
                              sizeof(prefix) + prefix.header.image_bytes ==
                                  static_cast<std::uint64_t>(status_.st_size);
        return is_sound ? std::optional(prefix.header) : std::nullopt;
    }

    // After read_header().
    bool is_sealed(const FileHeader& header) const {
        return status_.st_mtim.tv_nsec == header.seal() &&
               std::abs(std::time(nullptr) - status_.st_mtim.tv_sec) < seal_seconds;
    }

    void seal(const FileHeader& header) const {
        const timespec times[] = {{0, UTIME_OMIT}, {std::time(nullptr), header.seal()}};
        ::futimens(fd_, times);
    }

    // The whole file, after read_header(); null on a failure.
    std::shared_ptr<void> map_or_copy(const FileHeader& header) const {
        const std::size_t bytes = sizeof(Prefix) + header.image_bytes;
        if (header.image_bytes < least_mapped_bytes) {
            const auto copy = std::make_shared<std::vector<char>>(bytes);
            const bool is_read = std::cmp_equal(::pread(fd_, copy->data(), bytes, 0), bytes);
            return is_read ? std::shared_ptr<void>(copy, copy->data()) : nullptr;
        }
        void* const start = ::mmap(nullptr, bytes, PROT_READ, MAP_SHARED, fd_, 0);
        if (start == MAP_FAILED) {
            return nullptr;
        }
        return {start, [bytes](void* mapped) { ::munmap(mapped, bytes); }};
    }

    // Not through a mapping, where a full disk would be a signal.
    bool write(std::span<const char> bytes) const {
        for (ssize_t written = 0; !bytes.empty(); bytes = bytes.subspan(written)) {
            if (written = ::write(fd_, bytes.data(), bytes.size()); written <= 0) {
                return false;
            }
        }
        return true;
    }

private:
    int fd_;
    struct stat status_{};
};

std::string path_of(const std::string& name) {
    return folder + '/' + name;
}

struct Listed {
    fs::file_time_type time;
    std::uintmax_t bytes;
    fs::path path;
};

std::vector<Listed> list_files() {
    std::vector<Listed> files;
    std::error_code error;
    for (fs::directory_iterator file(folder, error); !error && file != fs::directory_iterator();
         file.increment(error)) {
        std::error_code gone;
        if (const std::uintmax_t bytes = file->file_size(gone); !gone) {
            files.push_back({file->last_write_time(gone), bytes, file->path()});
        }
    }
    return files;
}

// Removes the files least in use until the rest fit, and returns their size.
std::size_t keep_at_most(std::size_t bytes) {
    std::vector<Listed> files = list_files();
    std::ranges::sort(files, std::greater(), &Listed::time);
    std::size_t kept = 0;
    bool is_full = false;
    for (const Listed& file : files) {
        if (is_full |= kept + file.bytes > bytes; is_full) {
            ::unlink(file.path.c_str());
        } else {
            kept += file.bytes;
        }
    }
    return kept;
}

// A listing at each new file would be quadratic. So a tally adds up what was there after the last
// listing and what has been written since. A listing leaves an eighth of the space free.
bool make_room(std::size_t bytes) {
    const std::size_t bound = pg::shared_cache_size_bytes();
    if (bytes > bound) {
        return false;
    }
    const File tally(folder + ".tally", O_RDWR | O_CREAT);
    std::size_t used = 0;
    if (::pread(tally.fd(), &used, sizeof(used), 0) != sizeof(used) || used > bound - bytes) {
        used = keep_at_most(bound - std::max(bytes, bound / 8));
    }
    used += bytes;
    return ::pwrite(tally.fd(), &used, sizeof(used), 0) == sizeof(used);
}

}  // namespace

std::string name_of(GraphId graph) {
    return pg::installation_name() + '.' + std::to_string(graph);
}

std::optional<Versioned> open(const std::string& name, std::size_t most_checked) {
    File file(path_of(name), O_RDONLY);
    const std::optional<FileHeader> header = file.read_header();
    if (!header || sizeof(Prefix) + header->image_bytes > pg::shared_cache_size_bytes() ||
        (header->image_bytes > most_checked && !file.is_sealed(*header))) {
        return std::nullopt;
    }
    const std::shared_ptr<void> contents = file.map_or_copy(*header);
    if (!contents) {
        return std::nullopt;
    }
    const std::span image(static_cast<const char*>(contents.get()) + sizeof(Prefix),
                          header->image_bytes);
    if (!file.is_sealed(*header)) {
        if (pg::crc32c(image) != header->image_checksum) {
            remove(name);
            return std::nullopt;
        }
        file.seal(*header);
    }
    return Versioned{Image(image, contents), header->stamp, header->position};
}

bool would_take(const std::string& name, std::size_t bytes, std::int64_t position) {
    File file(path_of(name), O_RDONLY);
    const std::optional<FileHeader> header = file.read_header();
    return sizeof(Prefix) + bytes <= pg::shared_cache_size_bytes() &&
           !(header && header->position > position && file.is_sealed(*header));
}

std::optional<Versioned> publish(const std::string& name, const Versioned& version) {
    std::error_code ignored;
    fs::create_directories(folder, ignored);
    // One at a time, so that the bound holds. Nobody waits for it.
    const File lock(folder, O_RDONLY);
    if (::flock(lock.fd(), LOCK_EX | LOCK_NB) != 0) {
        return std::nullopt;
    }
    const std::span<const char> image = version.image.bytes();
    const FileHeader header{Image::format, pg::crc32c(image), version.stamp, version.position,
                            image.size()};
    const Prefix prefix{header, header.checksum()};
    const std::string unfinished = folder + "/new";
    ::unlink(unfinished.c_str());
    remove(name);
    if (!make_room(sizeof(prefix) + image.size())) {
        return std::nullopt;
    }

    const File file(unfinished, O_WRONLY | O_CREAT | O_EXCL);
    if (!file.write({reinterpret_cast<const char*>(&prefix), sizeof(prefix)}) ||
        !file.write(image)) {
        ::unlink(unfinished.c_str());
        return std::nullopt;
    }
    file.seal(header);
    ::rename(unfinished.c_str(), path_of(name).c_str());
    return open(name);
}

void remove(const std::string& name) {
    ::unlink(path_of(name).c_str());
}

std::vector<std::string> names() {
    std::vector<std::string> all;
    for (const Listed& file : list_files()) {
        all.push_back(file.path.filename());
    }
    return all;
}

std::int64_t bytes_of(const std::string& name) {
    struct stat status{};
    return ::stat(path_of(name).c_str(), &status) == 0 ? status.st_size : 0;
}

std::int64_t total_bytes() {
    std::int64_t total = 0;
    for (const Listed& file : list_files()) {
        total += static_cast<std::int64_t>(file.bytes);
    }
    return total;
}

}  // namespace dag::graph::image_files
