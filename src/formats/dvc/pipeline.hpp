// What dagctl is asked to push: one dvc.yaml, or all DVC files under a folder.
//
// The files are read as DVC reads them, but without DVC or Python: yaml.hpp gives values with their
// lines, templates.hpp and expansion.hpp turn them into stages, and project.hpp gives each path one
// spelling. Edges then follow from the paths, by the code that the server uses. No dep or out is
// read here.
#pragma once

#include <set>

#include "formats/dvc/stages.hpp"

namespace dag::formats {

class DvcPipeline {
public:
    // Prints the files' warnings.
    explicit DvcPipeline(const Path& target);

    // The stages of the project's other files. One that cannot be read is left out with a warning.
    std::vector<DvcStage> read_other_stages();

    // The stages as dag.define_pipeline takes them, without hashes.
    boost::json::object definitions();
    // Null if the file or the key is missing.
    const boost::json::value* value_of(const Param& param);

    Project project;
    std::vector<DvcStage> stages;

private:
    DvcFile read_file(const Path& file);
    void add(DvcFile file);
    void find_files(const Path& folder, FunctionRef<void(const Path&)> visit);
    std::set<Path> files_beside_deps() const;

    ParamFiles param_files_;
    std::set<Path> own_files_;
    // Folders that are outs hold no DVC files, and can be very large.
    std::set<Path> outs_;
};

// A sync payload with the edges that define_pipeline would give these stages.
boost::json::object payload_of_stages(const boost::json::object& definitions);

// The members of an entry of dvc.lock or of a .dvc file that identify its content, as text.
std::string recorded_hash(const boost::json::object& entry);

}  // namespace dag::formats
