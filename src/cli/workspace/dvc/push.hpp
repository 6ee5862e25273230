// Pushing a DVC pipeline.
//
// The stages come from formats/dvc. This adds what only this machine knows: the hashes of deps and
// outs, how they compare with dvc.lock, and where the project lies. The relay keeps that origin, so
// a second project with the same folder name does not replace the first unasked.
#pragma once

#include "cli/client/relay.hpp"

namespace dag::cli {

struct PipelineSettings {
    // By default the name of the pipeline's folder.
    std::string name;
    // No edges come from the stages of other pipelines.
    bool leaves_out_links = false;
    bool leaves_out_hashes = false;
    // Which stages to dirty beside those that changed: all, or those that differ from dvc.lock.
    bool runs_all = false;
    bool compares_with_lock = false;
};

// `path` is a dvc.yaml or a folder. Returns the relay's reply, with the graph's name.
json::object push_dvc_pipeline(Relay& relay, const Path& path, const PipelineSettings& settings);

}  // namespace dag::cli
