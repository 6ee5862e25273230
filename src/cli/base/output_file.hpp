// A file that is written under one name, to be renamed once it is whole and on disk.
#pragma once

#include <cstdio>
#include <memory>

#include "cli/base/basics.hpp"

namespace dag::cli {

class OutputFile {
public:
    // Creates it, or goes on at its end. It never writes through a link.
    explicit OutputFile(Path path);

    void add(std::string_view bytes);
    void clear();
    // Waits until it is on disk.
    void finish();
    std::uint64_t size() const { return size_; }

private:
    void check(bool has_worked) const;

    Path path_;
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
    std::uint64_t size_ = 0;
};

}  // namespace dag::cli
