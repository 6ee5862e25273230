// Comparing stages with what dvc.lock and the .dvc files record, as `dvc status` does.
#pragma once

#include "cli/workspace/dvc/workspace.hpp"
#include "formats/dvc/pipeline.hpp"

namespace dag::cli {

class LockComparison {
public:
    // Without a workspace, no dep or out is read, and only the definitions are compared.
    LockComparison(DvcPipeline& pipeline, Workspace* workspace)
        : pipeline_(pipeline), workspace_(workspace) {}

    bool is_outdated(const DvcStage& stage);

private:
    using Entries = std::map<std::string, boost::json::object>;

    const boost::json::object& locked_stages(const Path& lock_file);
    Entries entries_of(const DvcStage& stage, const boost::json::object& locked) const;
    bool differs_from(const DvcStage& stage, const boost::json::object& locked);
    bool params_differ(const DvcStage& stage, const boost::json::object& locked);
    bool files_differ(const std::vector<std::string>& paths, const Entries& entries);

    DvcPipeline& pipeline_;
    Workspace* workspace_;
    std::map<Path, boost::json::object> locks_;
};

}  // namespace dag::cli
