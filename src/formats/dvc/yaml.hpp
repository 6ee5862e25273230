// Reading YAML 1.2, with aliases and merge keys resolved.
#pragma once

#include <boost/json/value.hpp>
#include <map>

#include "formats/base/files.hpp"

namespace dag::formats {

// The line of a value, and of its members or elements.
struct Lines {
    // A child that is absent gets its parent's line.
    const Lines& operator[](std::string_view key) const;
    const Lines& operator[](std::size_t index) const { return (*this)[std::to_string(index)]; }

    int line = 1;
    std::map<std::string, Lines, std::less<>> children;
};

boost::json::value read_yaml(const Path& path, Lines* lines = nullptr);

// "FILE, line N: MESSAGE", with the file as the user would name it.
std::string at_line(const Path& file, std::size_t line, std::string_view message);
std::string shown_path(const Path& file);

}  // namespace dag::formats
