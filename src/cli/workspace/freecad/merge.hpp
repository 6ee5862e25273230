// The three-way merge of FreeCAD documents.
//
// formats/freecad/merge plans it, and this has FreeCAD carry the plan out on private copies. Files
// from an older release are first converted and then planned again, so that what FreeCAD adds to
// them does not pass for an edit. The output is written last, and whole or not at all.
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
    // The access token, which is removed from FreeCAD's environment.
    std::string token;
    std::chrono::seconds time_limit{};
};

struct MergeResult {
    std::set<MergeConflict> conflicts;
    Overlap overlap;
    // The new names of their objects whose names were taken.
    boost::json::object renamed;
    boost::json::array notes;

    // Whether there is no conflict, and the two edits share nothing upstream or downstream.
    bool is_safe() const;
    boost::json::object to_json() const;
    // Prints each conflict, or else what to review.
    void print() const;
};

// Finds the conflicts that can be found without FreeCAD.
MergeResult check_merge(const MergeRequest& request);

// Writes `output` unless there is a conflict.
MergeResult merge_documents(const MergeRequest& request, const Path& output);

}  // namespace dag::cli
