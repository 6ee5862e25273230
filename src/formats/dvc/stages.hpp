// The stages of a dvc.yaml or a .dvc file. None comes from dvc.lock, which keeps dead ones.
#pragma once

#include <boost/json/value.hpp>
#include <map>
#include <vector>

#include "formats/dvc/params.hpp"
#include "formats/dvc/project.hpp"

namespace dag::formats {

// All paths in these are resolved by the project.
struct Param {
    // The file as the stage spells it, and its path.
    std::string file;
    std::string path;
    // Empty for the whole file.
    std::string key;
    bool is_in_default_file;
    int line;
};

struct DvcStage {
    bool is_pointer() const { return file.extension() == ".dvc"; }

    // DVC's address for it, from the project's top folder, and its name within its file.
    std::string address;
    std::string name;
    Path file;
    Path wdir;
    boost::json::value cmd{};
    std::vector<std::string> deps{};
    std::vector<std::string> outs{};
    std::vector<Param> params{};
    bool is_frozen = false;
    bool is_always_changed = false;
    // Its desc and meta.
    boost::json::object notes{};
    // The entries of a .dvc file, by path.
    std::map<std::string, boost::json::object> recorded{};
};

struct DvcFile {
    std::vector<DvcStage> stages;
    // What DVC would refuse, though the rest of the file can be read.
    std::vector<std::string> warnings;
    bool has_stages_member = true;
};

// Stages are expanded and named as DVC does. The path is absolute.
DvcFile read_dvc_yaml(const Path& path, const Project& project, ParamFiles& param_files);
DvcFile read_pointer_file(const Path& path, const Project& project);

}  // namespace dag::formats
