// The images that all connections share: one file a graph, which each maps or copies.
//
// They lie among the server's temporary files, which backups skip and a restart removes. Any of
// them can be lost at any moment, so nothing here reports a failure of the file system.
#pragma once

#include <optional>

#include "core/graph/image.hpp"

namespace dag::graph::image_files {

// A smaller image is copied, which is faster, and a process may have only so many mappings.
inline constexpr std::size_t least_mapped_bytes = 64UL * 1024;

struct Versioned {
    Image image;
    std::int64_t stamp;
    std::int64_t position;  // in the change log
};

// The name of a stored graph's file.
std::string name_of(GraphId graph);

// Nothing, too, if more than `most_checked` bytes would have to be read for the checksum.
std::optional<Versioned> open(const std::string& name, std::size_t most_checked = SIZE_MAX);

// False if the image is past the bound, or if a later version is in use.
bool would_take(const std::string& name, std::size_t bytes, std::int64_t position);
// Removes the least recently used files to make room. Returns the image as read from its file.
std::optional<Versioned> publish(const std::string& name, const Versioned& version);

void remove(const std::string& name);
std::vector<std::string> names();
// 0 if there is no such file.
std::int64_t bytes_of(const std::string& name);
// Of all databases.
std::int64_t total_bytes();

}  // namespace dag::graph::image_files
