// From stages, with the files that they read and write, to edges.
#pragma once

#include <string>
#include <vector>

#include "core/graph/node_set.hpp"

namespace dag {

inline constexpr std::string_view stage_prefix = "stage:";

struct Stage {
    // Sorts the lists, drops repeats, and normalizes all that is not a "stage:" dep.
    Stage(std::string name, std::vector<std::string> deps, std::vector<std::string> outs,
          std::string_view wdir);

    void add_deps(const std::vector<std::string>& normalized);

    std::string name;
    std::vector<std::string> deps;
    std::vector<std::string> outs;
};

struct StageLinks {
    struct Link {
        Edge stages;
        // The first of the target's deps that the source satisfies.
        std::string_view dep;
    };

    std::vector<Link> links;
    // Deps that no stage produces, sorted.
    std::vector<std::string_view> external_inputs;
};

// The result refers to the stages. Refuses, by name, outs that overlap, an unknown "stage:", and
// a cycle, such as a stage that reads what it writes.
StageLinks link_stages(const std::vector<Stage>& stages);

}  // namespace dag
