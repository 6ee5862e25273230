// Where files are kept. Every call blocks, and may come from any thread.
#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "relay/config.hpp"
#include "relay/files/spool.hpp"

namespace dag::relay {

class Storage {
public:
    class Reader {
    public:
        virtual ~Reader() = default;
        // Returns 0 at the end.
        virtual std::size_t read(std::span<char> buffer) = 0;
    };

    virtual ~Storage() = default;

    virtual std::unique_ptr<Spool> create_spool() = 0;

    // Stores a finished spool durably. Readers see the whole file or none of it.
    virtual void put(const std::string& key, Spool& spool) = 0;

    // Throws a 404 if there is no such file, at the latest from the first read.
    virtual std::unique_ptr<Reader> open(const std::string& key) = 0;

    // A missing file is no error.
    virtual void remove(const std::string& key) = 0;

    // The keys under items/ that were last written at least that long ago.
    virtual std::vector<std::string> list_older_than(std::chrono::milliseconds age) = 0;
};

std::unique_ptr<Storage> open_folder_storage(const std::filesystem::path& root);
std::unique_ptr<Storage> open_s3_storage(const Config& config);

}  // namespace dag::relay
