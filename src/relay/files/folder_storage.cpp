// Files in a local folder, each at the path that its key spells.
#include <unistd.h>

#include <cerrno>
#include <mutex>

#include "relay/base/encoding.hpp"
#include "relay/base/failure.hpp"
#include "relay/files/storage.hpp"

namespace dag::relay {

namespace {

namespace fs = std::filesystem;

class FileReader final : public Storage::Reader {
public:
    explicit FileReader(const fs::path& path) : path_(path), file_(std::fopen(path.c_str(), "rb")) {
        if (!file_ && errno == ENOENT) {
            throw not_found("the file is missing from storage");
        }
        if (!file_) {
            throw_file_error("open", path);
        }
    }

    std::size_t read(std::span<char> buffer) override {
        const auto size = std::fread(buffer.data(), 1, buffer.size(), file_.get());
        if (std::ferror(file_.get())) {
            throw_file_error("read", path_);
        }
        return size;
    }

private:
    const fs::path path_;
    const File file_;
};

void sync_folder(const fs::path& folder) {
    const File file(std::fopen(folder.c_str(), "r"));
    if (!file || fsync(fileno(file.get())) != 0) {
        throw_file_error("sync", folder);
    }
}

class FolderStorage final : public Storage {
public:
    // Uploads wait under items/ too, so that those of a crashed relay are removed as orphans.
    explicit FolderStorage(const fs::path& root)
        : root_((fs::absolute(root) / "items").parent_path()), items_(root_ / "items") {
        fs::create_directories(items_);
        // A folder that cannot be written is reported now, not at the first upload.
        create_spool();
    }

    std::unique_ptr<Spool> create_spool() override { return std::make_unique<Spool>(items_); }

    void put(const std::string& key, Spool& spool) override {
        const fs::path path = path_of(key);
        {
            const std::lock_guard lock(folders_);
            fs::create_directories(path.parent_path());
            spool.move_to(path);
        }
        for (fs::path folder = path; folder != root_;) {
            folder = folder.parent_path();
            sync_folder(folder);
        }
    }

    std::unique_ptr<Reader> open(const std::string& key) override {
        return std::make_unique<FileReader>(path_of(key));
    }

    void remove(const std::string& key) override {
        const fs::path path = path_of(key);
        fs::remove(path);
        const std::lock_guard lock(folders_);
        auto folder = path.parent_path();
        while (folder != items_ && folder != root_ && rmdir(folder.c_str()) == 0) {
            folder = folder.parent_path();
        }
    }

    std::vector<std::string> list_older_than(std::chrono::milliseconds age) override {
        const auto newest = fs::file_time_type::clock::now() - age;
        std::vector<std::string> keys;
        for (const auto& entry : fs::recursive_directory_iterator(items_)) {
            std::error_code vanished;
            if (entry.is_regular_file(vanished) && entry.last_write_time(vanished) <= newest &&
                !vanished) {
                keys.push_back(entry.path().lexically_relative(root_));
            }
        }
        return keys;
    }

private:
    // The database escapes what it puts into keys. This holds even if it did not.
    fs::path path_of(const std::string& key) const {
        for (const auto segment : split(key, '/')) {
            if (segment.empty() || segment == "." || segment == "..") {
                throw std::runtime_error("the file key \"" + key + "\" is not a plain path");
            }
        }
        return root_ / key;
    }

    const fs::path root_;
    const fs::path items_;
    // Keeps remove() from taking away a folder that put() has just made.
    std::mutex folders_;
};

}  // namespace

std::unique_ptr<Storage> open_folder_storage(const std::filesystem::path& root) {
    return std::make_unique<FolderStorage>(root);
}

}  // namespace dag::relay
