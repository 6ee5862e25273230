// Files for the readers to read.
#pragma once

#include <gtest/gtest.h>

#include <boost/json/parse.hpp>
#include <fstream>
#include <set>

#include "formats/base/files.hpp"
#include "formats/base/json.hpp"
#include "formats/base/problem.hpp"

namespace dag::formats {

using Strings = std::set<std::string>;

class FilesTest : public testing::Test {
protected:
    Path write(const Path& name, const std::string& bytes) const {
        Path file = folder.path / name;
        std::filesystem::create_directories(file.parent_path());
        std::ofstream(file, std::ios::binary) << bytes;
        return file;
    }

    // The message of the Problem that `read` throws, without the folder's name.
    template <class Read>
    std::string refusal_of(Read read) const try {
        read();
        return "nothing was refused";
    } catch (const Problem& problem) {
        std::string message = problem.what();
        const std::string prefix = folder.path.string() + '/';
        const std::size_t at = message.find(prefix);
        return at == message.npos ? message : message.erase(at, prefix.size());
    }

    TemporaryFolder folder;
};

// Each as "source>target".
inline Strings edges_of(const json::object& payload) {
    Strings edges;
    for (const json::value& edge : payload.at("edges").as_array()) {
        edges.insert(text_of(edge.at("source")) + '>' + text_of(edge.at("target")));
    }
    return edges;
}

// The nodes of `after` that `before` lacks, or has with another hash.
inline Strings changed_keys(const json::object& before, const json::object& after) {
    Strings keys;
    for (const json::value& node : after.at("nodes").as_array()) {
        keys.insert(text_of(node.at("key")));
        for (const json::value& old : before.at("nodes").as_array()) {
            if (old.at("key") == node.at("key") &&
                old.at("properties_hash") == node.at("properties_hash")) {
                keys.erase(text_of(node.at("key")));
            }
        }
    }
    return keys;
}

}  // namespace dag::formats
