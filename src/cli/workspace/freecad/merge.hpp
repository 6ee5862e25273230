// The three-way merge of FreeCAD documents.
#pragma once

#include <chrono>

#include "cli/base/basics.hpp"
#include "formats/freecad/merge/plan.hpp"

namespace dag::cli {

struct MergeRequest {
    Path base;
    Path ours;
    Path theirs;
    // Where the document belongs, which is where its links to other files start from.
    Path home;
    bool by_cell = false;
    // Kept from FreeCAD.
    std::string token;
    std::chrono::seconds time_limit{};
};

struct MergeResult {
    std::set<MergeConflict> conflicts;
    Overlap overlap;
    // The new names of their objects whose names were taken.
    boost::json::object renamed;
    boost::json::array notes;

    // No conflict, and the cones are apart.
    bool is_safe() const;
    boost::json::object to_json() const;
    // For people: each conflict, or else what to review.
    void print() const;
};

// Finds the conflicts that can be found without FreeCAD.
MergeResult check_merge(const MergeRequest& request);

// Writes `output` unless there is a conflict.
MergeResult merge_documents(const MergeRequest& request, const Path& output);

}  // namespace dag::cli
