// Deciding a three-way merge, without FreeCAD.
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
