// Files in a local folder, each at the path that its key spells.
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "relay/base/failure.hpp"
#include "relay/files/storage.hpp"

namespace dag::relay {

namespace {

namespace fs = std::filesystem;

class FileReader final : public Storage::Reader {
public:
    explicit FileReader(const fs::path& path)
        : path_(path), file_(std::fopen(path.c_str(), "rbe")) {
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
    const File file(std::fopen(folder.c_str(), "re"));
    if (!file || fsync(fileno(file.get())) != 0) {
        throw_file_error("sync", folder);
    }
}

class FolderStorage final : public Storage {
public:
    explicit FolderStorage(const fs::path& root)
        : root_((fs::absolute(root) / "items").parent_path()) {}

    bool holds_spools() const override { return true; }

    // Without the marker, the folder may be the bare mount point of a share.
    std::unique_ptr<Spool> create_spool() override {
        if (fs::exists(root_ / owner_key)) {
            return create_own_spool();
        }
        auto spool = std::make_unique<Spool>(fs::temp_directory_path());
        spool->unlink();
        return spool;
    }

    bool put(const std::string& key, Spool& spool) override {
        if (key != owner_key && !fs::exists(root_ / owner_key)) {
            throw storage_unavailable("the storage has lost its " + owner_key);
        }
        if (!spool.has_name()) {
            return put(key, *copy_of(spool));
        }
        const fs::path path = path_of(key);
        const int error = create_at(path, [&] { return spool.link_to(path); });
        if (error != 0 && error != EEXIST) {
            errno = error;
            throw_file_error("create", path);
        }
        return error == 0;
    }

    std::unique_ptr<Reader> open(const std::string& key) override {
        return std::make_unique<FileReader>(path_of(key));
    }

    bool move(const std::string& key, const std::string& unique_key) override {
        const fs::path from = path_of(key);
        const fs::path to = path_of(unique_key);
        const fs::file_status status = fs::symlink_status(from);
        if (!fs::exists(status)) {
            return false;
        }
        // A folder may hold files that rows name.
        errno = fs::is_directory(status)
                    ? EISDIR
                    : create_at(to, [&] { return rename(from.c_str(), to.c_str()) ? errno : 0; });
        if (errno != 0) {
            throw_file_error("move", from);
        }
        remove_empty_folders(from);
        return true;
    }

    void remove(const std::string& key) override {
        fs::remove(path_of(key));
        remove_empty_folders(path_of(key));
    }

    void list(const std::string& folder,
              const std::function<bool(const StoredFile&)>& visit) override {
        for (std::vector<std::string> pending = {folder}; !pending.empty();) {
            const std::string prefix = std::move(pending.back());
            pending.pop_back();
            for (const fs::directory_entry& entry : entries_of(root_ / prefix)) {
                const std::string key = prefix + entry.path().filename().string();
                struct stat status = {};
                if (key == "lost+found" || key.starts_with('.') ||
                    lstat(entry.path().c_str(), &status) != 0) {
                    continue;
                }
                const StoredFile file{key, static_cast<std::uint64_t>(status.st_size),
                                      status.st_mtime};
                if (S_ISDIR(status.st_mode)) {
                    pending.push_back(key + '/');
                } else if (!visit(file)) {
                    return;
                }
            }
        }
    }

private:
    fs::path path_of(const std::string& key) const {
        check_key(key);
        return root_ / key;
    }

    static fs::directory_iterator entries_of(const fs::path& folder) {
        std::error_code error;
        fs::directory_iterator entries(folder, error);
        if (error && error != std::errc::no_such_file_or_directory) {
            throw fs::filesystem_error("cannot list", folder, error);
        }
        return entries;
    }

    // Under items/, so that those of a crashed relay are found as unreferenced.
    std::unique_ptr<Spool> create_own_spool() {
        fs::create_directories(root_ / "items");
        return std::make_unique<Spool>(root_ / "items");
    }

    std::unique_ptr<Spool> copy_of(const Spool& spool) {
        auto copy = create_own_spool();
        std::string chunk(file_chunk_bytes, '\0');
        while (const std::size_t size = spool.read_at(copy->size(), chunk)) {
            copy->add(std::string_view(chunk).substr(0, size));
        }
        copy->finish();
        return copy;
    }

    // Returns the errno of `create`. Another thread or relay may remove a folder while it is empty.
    int create_at(const fs::path& path, const std::function<int()>& create) const {
        int error = ENOENT;
        for (int attempt = 0; attempt < 5 && error == ENOENT; ++attempt) {
            std::error_code failure;
            fs::create_directories(path.parent_path(), failure);
            error = !failure ? create() : failure.value() == EEXIST ? ENOTDIR : failure.value();
        }
        for (fs::path folder = path; error == 0 && folder != root_;) {
            folder = folder.parent_path();
            sync_folder(folder);
        }
        return error;
    }

    void remove_empty_folders(const fs::path& file) const {
        fs::path folder = file.parent_path();
        while (folder != root_ && folder.parent_path() != root_ && rmdir(folder.c_str()) == 0) {
            folder = folder.parent_path();
        }
    }

    const fs::path root_;
};

}  // namespace

std::unique_ptr<Storage> open_folder_storage(const std::filesystem::path& root) {
    return std::make_unique<FolderStorage>(root);
}

}  // namespace dag::relay
