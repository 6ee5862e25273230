// What two edits share in the document's graph.
//
// A merge without conflicts can still surprise: two changed inputs may meet in one feature. Each
// side's changed nodes are found as a sync would find them, and their cones are intersected. The
// user is asked to review what is in both.
#pragma once

#include "formats/freecad/merge/version.hpp"

namespace dag::formats {

// Nodes, by the identities of their objects.
using Keys = std::set<std::string>;

struct EditCone {
    // What a sync of this side would count as changed, added or removed.
    Keys changed;
    // Those, and all that depends on them in this side's own file or in the base.
    Keys affected;
};

struct Overlap {
    EditCone ours;
    EditCone theirs;
    // As dag.merge_safety gives them, over the edges of all three versions.
    Keys shared_upstream;
    Keys shared_downstream;
};

Overlap find_overlap(const Version& base, const Version& ours, const Version& theirs, bool by_cell);

}  // namespace dag::formats
