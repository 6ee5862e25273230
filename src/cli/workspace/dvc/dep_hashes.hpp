// The hashes of what a stage reads, other than what reaches it through an edge.
//
// A dep that another stage writes is left out: the edge dirties its reader, and its hash would
// dirty that reader again after the run. A folder that holds outs counts with its other files only.
// Data with a .dvc file counts by the hash in that file.
#pragma once

#include <set>

#include "cli/workspace/dvc/workspace.hpp"
#include "core/pipeline/pipeline_paths.hpp"
#include "formats/dvc/stages.hpp"

namespace dag::cli {

// Starts the hash of a dep that overlaps outs. Any other has the workspace's hash, or missing_hash.
inline const std::string partial_hash_prefix = "parts:";
inline const std::string missing_hash = "missing";

// An entry among a stage's output hashes. A push always gives it the value deps_as_pushed, and a
// worker whose run read other content gives it another, so the next push dirties the stage.
inline const std::string deps_entry = "<deps>";
inline const std::string deps_as_pushed = "as pushed";

class DepHasher {
public:
    DepHasher(const Project& project, Workspace& workspace)
        : project_(project), workspace_(workspace) {}

    // Each stage must outlive this object. All are added before anything is hashed.
    void add_node(const DvcStage& stage) { add(stage, false); }
    // A .dvc file that is no node: its hashes count for the stages that read its outs.
    void add_pointer(const DvcStage& pointer) { add(pointer, true); }

    // The member "dep_hashes" of the stage's definition: a hash for each path.
    boost::json::object hash_deps(const DvcStage& stage);
    // Whether each of its deps that has a pointer exists, as dag.check_outputs takes it. Data that
    // was never pulled is no change, but data that is deleted is one.
    boost::json::object watch_tracked_deps(const DvcStage& stage) const;

private:
    struct Out {
        const std::string* path;
        // Its entry in a .dvc file that is no node, or null.
        const boost::json::object* pointer;
    };

    void add(const DvcStage& stage, bool is_pointer);
    std::optional<std::string> hash_dep(const std::string& dep);
    std::string hash_tracked(const Out& out);

    const Project& project_;
    Workspace& workspace_;
    PathIndex index_;
    std::vector<Out> outs_;
    std::set<Path> out_places_;
    std::map<std::string, std::optional<std::string>> known_;
};

}  // namespace dag::cli
