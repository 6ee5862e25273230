// The objects of a .FCStd file, and what each depends on.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "cli/base/files.hpp"

namespace dag::cli {

struct ExternalLink {
    Path file;  // absolute
    std::string object;
    bool is_label = false;
    // How many copies of the object this link places; 0 if it only refers to it.
    int instances = 0;
};

struct Object {
    std::string name;
    std::string label;
    std::string type;
    std::string hash;
    std::set<std::string> inputs;
    std::vector<ExternalLink> external_links;
};

struct Document {
    // Refuses a damaged document, and a cyclic one with its cycle.
    explicit Document(const Path& file);

    const Object* find(const std::string& name, bool is_label) const;

    Path path;  // absolute
    std::vector<Object> objects;

private:
    void refuse_cycle() const;

    std::map<std::string, std::size_t> by_name_;
    std::map<std::string, std::size_t> by_label_;
};

}  // namespace dag::cli
