#include "cli/workspace/freecad/staging.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>
#include <fstream>

#include "formats/freecad/document/parsing.hpp"

namespace dag::cli {

namespace fs = std::filesystem;

void write_file(const Path& file, std::string_view bytes) {
    if (!std::ofstream(file, std::ios::binary).write(bytes.data(), std::ssize(bytes)).flush()) {
        throw Problem("cannot write " + file.string() + ": " + std::strerror(errno));
    }
}

void copy_document(const Path& from, const Path& to) {
    fs::create_directories(to.parent_path());
    fs::copy_file(from, to, fs::copy_options::overwrite_existing);
    fs::permissions(to, fs::perms::owner_write, fs::perm_options::add);
}

void replace_file(const Path& from, const Path& to) {
    const Path target = fs::weakly_canonical(fs::absolute(to));
    const Path partial = target.parent_path() / (".dagctl-partial-" + std::to_string(getpid()));
    std::error_code error;
    fs::copy_file(from, partial, fs::copy_options::overwrite_existing, error);
    if (!error) {
        const int file = open(partial.c_str(), O_RDONLY | O_CLOEXEC);
        error = std::error_code(fsync(file) == 0 ? 0 : errno, std::generic_category());
        close(file);
    }
    if (!error && fs::exists(target)) {
        fs::permissions(partial, fs::status(target).permissions(), error);
    }
    if (!error) {
        fs::rename(partial, target, error);
    }
    if (error) {
        unlink(partial.c_str());
        throw Problem("cannot write " + to.string() + ": " + error.message());
    }
}

Path StagingFolder::place_of(const Path& original) const {
    return folder_.path / fs::absolute(original).lexically_normal().relative_path();
}

void StagingFolder::copy_links(const Path& file, const Path& home,
                               const std::vector<Path>& other_folders) {
    copied_.insert(place_of(home));
    for (const std::string& link : written_links(file)) {
        const Path place = home.parent_path() / link;
        std::vector<Path> candidates{place};
        for (const Path& folder : other_folders) {
            candidates.push_back(folder / link);
        }
        for (const Path& candidate : candidates) {
            if (fs::is_regular_file(candidate) && copied_.insert(place_of(place)).second) {
                copy_document(candidate, place_of(place));
                // A2plus also imports STEP files.
                if (is_document(candidate)) {
                    copy_links(candidate, place, {candidate.parent_path()});
                }
            }
        }
    }
}

}  // namespace dag::cli
