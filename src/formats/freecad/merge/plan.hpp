// Deciding a three-way merge, without FreeCAD.
//
// First the objects of the three versions are matched (matching.hpp). Each is then cut into aspects
// (aspects.hpp), and each side is compared with the base (edit.hpp). An aspect that only they
// changed is taken, and one that both edited differently is a conflict. So is removing what the
// other side changed or began to use. The members of a group merge as a list.
//
// The result is a list of steps that turn our document into the merged one. FreeCAD carries them
// out, since only it can recompute shapes and find faces and edges again.
#pragma once

#include <boost/json/value.hpp>

#include "formats/freecad/merge/overlap.hpp"

namespace dag::formats {

struct MergeConflict {
    std::string object;
    std::string message;

    auto operator<=>(const MergeConflict&) const = default;
};

struct MergePlan {
    std::set<MergeConflict> conflicts;
    Overlap overlap;
    // What FreeCAD is to do to our document; dagctl_scripts/transfer.py reads it.
    boost::json::object steps;
};

MergePlan plan_merge(Version& base, Version& ours, Version& theirs, bool by_cell);

}  // namespace dag::formats
