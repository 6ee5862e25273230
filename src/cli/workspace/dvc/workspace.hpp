// The state of a project's files on this machine. All paths are resolved ones.
#pragma once

#include <boost/json/value.hpp>
#include <optional>

#include "cli/workspace/dvc/file_hashes.hpp"
#include "formats/dvc/project.hpp"

namespace dag::cli {

class Workspace {
public:
    explicit Workspace(Project& project) : file_hashes(project.root()), project_(project) {}

    // Whether it is on this machine's disk, if anywhere.
    bool is_local(const std::string& path) const { return !project_.locate(path).empty(); }
    bool exists(const std::string& path) const;

    // The SHA-256 of a file, or of a folder's names and files; nothing if it is missing.
    std::optional<std::string> hash(const std::string& path);
    // The same for the files of a folder that `skips` leaves; nothing if there are none.
    std::optional<std::string> hash_part(const std::string& path,
                                         FunctionRef<bool(const Path&)> skips);
    // The hash of each local path, or null, as dag.check_outputs takes them.
    boost::json::object hash_outs(const std::vector<std::string>& outs);

    // What DVC would now write as the "md5" of this entry of dvc.lock or a .dvc file.
    std::optional<std::string> md5(const std::string& path, const boost::json::object& entry);

    FileHashes file_hashes;

private:
    std::string hash_listing(const std::string& path, const std::vector<Path>& files);
    std::optional<std::string> compute(const std::string& path, Algorithm algorithm);
    std::optional<std::string> remembered(const std::string& path, Algorithm algorithm);

    Project& project_;
    // Thousands of stages may name one folder.
    std::map<std::pair<std::string, Algorithm>, std::optional<std::string>> known_;
};

}  // namespace dag::cli
