// Hashes of files, which are remembered between runs.
//
// Deps and outs can be many gigabytes, and most do not change between two pushes. A hash is kept
// with the file's inode, size and times, unless the file changed so recently that another change
// might leave those the same. The store only saves time, and may be deleted.
#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <map>
#include <vector>

#include "cli/base/basics.hpp"

namespace dag::cli {

// DVC before 3.0 took the MD5 of a text file with its CRLF line ends made LF.
enum class Algorithm : std::uint8_t { sha256, md5, md5_dos2unix };

// A file is read again only if its inode, size, modification time or change time differs.
class FileHashes {
public:
    // They are kept in the project's .dvc/tmp, or else in the user's cache folder.
    explicit FileHashes(const Path& project_root);
    FileHashes(const FileHashes&) = delete;
    ~FileHashes();

    // From now on, a file that has to be read gets the hashes of all algorithms at once.
    void compute_all() { computes_all_ = true; }
    // Shows progress under the label if there is much to read.
    std::vector<std::string> hash(const std::vector<Path>& files, Algorithm algorithm,
                                  const std::string& label);

private:
    struct Entry {
        std::string signature;
        // By algorithm; empty if not computed.
        std::array<std::string, 3> hashes;
    };

    void save() const;

    Path store_;
    std::map<std::string, Entry> entries_;
    std::chrono::steady_clock::time_point saved_at_ = std::chrono::steady_clock::now();
    bool has_changed_ = false;
    bool computes_all_ = false;
};

}  // namespace dag::cli
