#include "cli/workspace/dvc/file_hashes.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <chrono>
#include <cstring>
#include <fstream>
#include <optional>

#include "cli/base/terminal.hpp"
#include "core/base/function_ref.hpp"
#include "formats/dvc/md5.hpp"
#include "formats/dvc/yaml.hpp"

namespace dag::cli {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using Hashes = std::array<std::string, 3>;

constexpr std::size_t min_bytes_for_progress = 8 << 20;
constexpr std::chrono::seconds time_between_saves(10);

[[noreturn]] void refuse_unreadable(const Path& file) {
    throw Problem("cannot read " + shown_path(file) + ": " + std::strerror(errno));
}

struct FileStatus {
    explicit FileStatus(const Path& file) {
        struct stat status{};
        if (stat(file.c_str(), &status) != 0) {
            refuse_unreadable(file);
        }
        const auto time_of = [](timespec time) { return time.tv_sec * 1s + time.tv_nsec * 1ns; };
        size = status.st_size;
        signature = std::to_string(status.st_ino) + ' ' + std::to_string(size) + ' ' +
                    std::to_string(time_of(status.st_mtim).count()) + ' ' +
                    std::to_string(time_of(status.st_ctim).count());
        const auto age =
            std::chrono::system_clock::now().time_since_epoch() - time_of(status.st_ctim);
        is_settled = age > (status.st_ctim.tv_nsec == 0 ? 2000ms : 10ms);
    }

    std::size_t size;
    std::string signature;
    // Within one tick of the file system's clock, a further change would leave the times the same.
    bool is_settled;
};

Path store_for(const Path& root) {
    if (std::error_code ignored; fs::is_directory(root / ".dvc", ignored)) {
        return root / ".dvc/tmp/dagctl-hashes";
    }
    const char* cache = std::getenv("XDG_CACHE_HOME");
    const char* home = std::getenv("HOME");
    const Path folder = cache && *cache == '/' ? Path(cache)
                        : home                 ? Path(home) / ".cache"
                                               : Path();
    return folder.empty() ? folder : folder / "dagctl/hashes" / sha256(root.string());
}

// Hashes a file by one algorithm, or by all if none is given.
void compute(const Path& path, std::optional<Algorithm> algorithm, Hashes& hashes,
             FunctionRef<void(std::size_t bytes)> on_progress) {
    std::optional<Sha256> sha;
    std::map<Algorithm, Md5> md5s;
    if (algorithm.value_or(Algorithm::sha256) == Algorithm::sha256) {
        sha.emplace();
    }
    for (const Algorithm kind : {Algorithm::md5, Algorithm::md5_dos2unix}) {
        if (algorithm.value_or(kind) == kind) {
            md5s.emplace(kind, kind == Algorithm::md5_dos2unix);
        }
    }
    std::ifstream file(path, std::ios::binary);
    const auto buffer = std::make_unique_for_overwrite<char[]>(Md5::block_bytes);
    while (file.read(buffer.get(), Md5::block_bytes).gcount() > 0) {
        const std::string_view block(buffer.get(), file.gcount());
        if (sha) {
            sha->add(block);
        }
        for (auto& [kind, md5] : md5s) {
            md5.add(block);
        }
        on_progress(block.size());
    }
    if (!file.eof()) {
        refuse_unreadable(path);
    }
    if (sha) {
        hashes[static_cast<int>(Algorithm::sha256)] = sha->hex();
    }
    for (auto& [kind, md5] : md5s) {
        hashes[static_cast<int>(kind)] = md5.hex();
    }
}

}  // namespace

// An entry is its path, signature and hashes, each ended by a zero byte.
FileHashes::FileHashes(const Path& project_root) : store_(store_for(project_root)) {
    std::ifstream file(store_, std::ios::binary);
    for (std::string path; std::getline(file, path, '\0');) {
        Entry entry;
        std::getline(file, entry.signature, '\0');
        for (std::string& hash : entry.hashes) {
            std::getline(file, hash, '\0');
        }
        if (file.good()) {
            entries_[path] = std::move(entry);
        }
    }
}

FileHashes::~FileHashes() {
    save();
}

// The store only saves time, so failing to write it is no error.
void FileHashes::save() const {
    if (!has_changed_ || store_.empty()) {
        return;
    }
    std::error_code ignored;
    fs::create_directories(store_.parent_path(), ignored);
    const Path draft = store_.string() + '.' + std::to_string(getpid());
    std::ofstream file(draft, std::ios::binary);
    for (const auto& [path, entry] : entries_) {
        if (!entry.signature.empty() && fs::exists(path, ignored)) {
            file << path << '\0' << entry.signature << '\0';
            for (const std::string& hash : entry.hashes) {
                file << hash << '\0';
            }
        }
    }
    file.close();
    if (file) {
        fs::rename(draft, store_, ignored);
    }
    fs::remove(draft, ignored);
}

std::vector<std::string> FileHashes::hash(const std::vector<Path>& files, Algorithm algorithm,
                                          const std::string& label) {
    const auto wanted = static_cast<int>(algorithm);
    std::size_t total_bytes = 0;
    for (const Path& file : files) {
        const FileStatus status(file);
        Entry& entry = entries_[file];
        if (entry.signature != status.signature) {
            entry = {};
        }
        total_bytes += entry.hashes[wanted].empty() ? status.size : 0;
    }

    ProgressBar bar("hashing " + label);
    std::size_t bytes_read = 0;
    const auto show_progress = [&](std::size_t bytes) {
        bytes_read += bytes;
        if (total_bytes >= min_bytes_for_progress) {
            bar.show(static_cast<double>(bytes_read), static_cast<double>(total_bytes));
        }
    };
    std::vector<std::string> hashes;
    for (const Path& file : files) {
        Entry& entry = entries_[file];
        if (entry.hashes[wanted].empty()) {
            const FileStatus status(file);
            if (entry.signature != status.signature) {
                entry = {};
            }
            compute(file, computes_all_ ? std::nullopt : std::optional(algorithm), entry.hashes,
                    show_progress);
            entry.signature = status.is_settled ? status.signature : "";
            has_changed_ = true;
            // So that an interrupted push has not read in vain.
            if (const auto now = std::chrono::steady_clock::now();
                now - saved_at_ > time_between_saves) {
                save();
                saved_at_ = now;
            }
        }
        hashes.push_back(entry.hashes[wanted]);
    }
    return hashes;
}

}  // namespace dag::cli
