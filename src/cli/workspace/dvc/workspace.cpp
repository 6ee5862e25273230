#include "cli/workspace/dvc/workspace.hpp"

#include "formats/dvc/md5.hpp"

namespace dag::cli {

namespace fs = std::filesystem;
namespace json = boost::json;

bool Workspace::exists(const std::string& path) const {
    std::error_code ignored;
    return fs::exists(project_.locate(path), ignored);
}

std::string Workspace::hash_listing(const std::string& path, const std::vector<Path>& files) {
    const Path folder = project_.locate(path);
    const std::vector<std::string> hashes = file_hashes.hash(files, Algorithm::sha256, path);
    Sha256 listing;
    for (std::size_t i = 0; i < files.size(); ++i) {
        listing.add(files[i].lexically_relative(folder).string() + '\0' + hashes[i]);
    }
    return listing.hex();
}

std::optional<std::string> Workspace::compute(const std::string& path, Algorithm algorithm) {
    const Path place = project_.locate(path);
    std::error_code ignored;
    if (fs::is_regular_file(place, ignored)) {
        return file_hashes.hash({place}, algorithm, path).front();
    }
    if (!fs::is_directory(place, ignored)) {
        return std::nullopt;
    }
    const std::vector<Path> files = project_.list_files(place, [](const Path&) { return false; });
    if (algorithm == Algorithm::sha256) {
        return hash_listing(path, files);
    }
    const std::vector<std::string> hashes = file_hashes.hash(files, algorithm, path);
    std::map<std::string, std::string> by_name;
    for (std::size_t i = 0; i < files.size(); ++i) {
        by_name[files[i].lexically_relative(place)] = hashes[i];
    }
    return dvc_folder_hash(by_name);
}

std::optional<std::string> Workspace::remembered(const std::string& path, Algorithm algorithm) {
    const auto known = known_.find({path, algorithm});
    return known != known_.end() ? known->second
                                 : known_[{path, algorithm}] = compute(path, algorithm);
}

std::optional<std::string> Workspace::hash(const std::string& path) {
    return remembered(path, Algorithm::sha256);
}

std::optional<std::string> Workspace::md5(const std::string& path, const json::object& entry) {
    // DVC 3 marks its entries with "hash: md5".
    return remembered(path, entry.contains("hash") ? Algorithm::md5 : Algorithm::md5_dos2unix);
}

std::optional<std::string> Workspace::hash_part(const std::string& path,
                                                FunctionRef<bool(const Path&)> skips) {
    const Path folder = project_.locate(path);
    if (std::error_code ignored; !fs::is_directory(folder, ignored)) {
        return std::nullopt;
    }
    const std::vector<Path> files = project_.list_files(folder, skips);
    return files.empty() ? std::nullopt : std::optional(hash_listing(path, files));
}

json::object Workspace::hash_outs(const std::vector<std::string>& outs) {
    json::object hashes;
    for (const std::string& out : outs) {
        if (is_local(out)) {
            const std::optional<std::string> found = hash(out);
            hashes[out] = found ? json::value(json::string(*found)) : json::value();
        }
    }
    return hashes;
}

}  // namespace dag::cli
