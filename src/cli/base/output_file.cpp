#include "cli/base/output_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>

namespace dag::cli {

OutputFile::OutputFile(Path path) : path_(std::move(path)) {
    namespace fs = std::filesystem;
    if (fs::is_regular_file(fs::symlink_status(path_)) && fs::hard_link_count(path_) == 1) {
        size_ = fs::file_size(path_);
    } else {
        fs::remove(path_);
    }
    const int descriptor =
        open(path_.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | O_CLOEXEC, 0666);
    check(descriptor >= 0);
    file_.reset(fdopen(descriptor, "a"));
    check(file_ != nullptr);
}

void OutputFile::add(std::string_view bytes) {
    check(std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) == bytes.size());
    size_ += bytes.size();
}

void OutputFile::clear() {
    check(std::fflush(file_.get()) == 0 && ftruncate(fileno(file_.get()), 0) == 0);
    size_ = 0;
}

void OutputFile::finish() {
    check(std::fflush(file_.get()) == 0 && fsync(fileno(file_.get())) == 0);
}

void OutputFile::check(bool has_worked) const {
    if (!has_worked) {
        throw Problem("cannot write " + path_.string() + ": " + std::strerror(errno));
    }
}

}  // namespace dag::cli
