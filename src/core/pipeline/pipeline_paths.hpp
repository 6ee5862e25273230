// File paths in pipelines. They are compared as text and by whole components, never on a disk.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/function_ref.hpp"

namespace dag {

// Joins a relative path to `wdir`, turns backslashes into slashes, and resolves "." and "..".
// The top folder is ".". A URL only loses its trailing slashes.
std::string normalize_path(std::string_view path, std::string_view wdir = {});

// Normalized paths, numbered in the order of adding. It refers to their text and does not own it.
class PathIndex {
public:
    void add(std::string_view path);
    // Those that equal the path, contain it or lie under it, in time linear in their number.
    void for_each_overlap(std::string_view path, FunctionRef<void(std::size_t)> visit) const;

private:
    struct Folder {
        std::vector<std::size_t> exactly;
        std::vector<std::size_t> below;
    };

    boost::unordered_flat_map<std::string_view, Folder> folders_;
    std::size_t count_ = 0;
};

}  // namespace dag
