// Settles most questions of reachability from three integers a node; see Position.
#pragma once

#include <set>

#include "core/graph/image.hpp"

namespace dag {

// The positions are an image's. Each edge added or removed since silences them only for the
// questions that it could affect.
class ReachIndex {
public:
    explicit ReachIndex(const Image& image)
        : positions_(image.positions), has_cycle_(image.has_cycle) {}

    // `is_of_image` says whether the image has that edge.
    void edge_added(Edge edge, bool is_of_image);
    void edge_removed(Edge edge, bool is_of_image);

    // If neither is true, only a search can tell.
    bool surely_reaches(Slot from, Slot to) const {
        return is_in_subtree(from, to) && (cut_off_.empty() || !may_be_cut_off(from, to));
    }
    bool cannot_reach(Slot from, Slot to) const;

    std::size_t bytes() const { return 48 * (cut_off_.size() + new_sources_.size()); }

private:
    bool is_in_subtree(Slot root, Slot node) const {
        return std::max(root, node) < positions_.size() &&
               positions_[root].rank <= positions_[node].rank &&
               positions_[node].rank <= positions_[root].last_in_subtree;
    }
    bool may_be_cut_off(Slot root, Slot node) const;
    std::pair<std::uint32_t, std::uint32_t> subtree_of(Slot node) const {
        return {positions_[node].rank, positions_[node].last_in_subtree};
    }

    std::span<const Position> positions_;
    bool has_cycle_;
    // The subtrees below removed edges that may have been edges of the search tree.
    std::multiset<std::pair<std::uint32_t, std::uint32_t>> cut_off_;
    // The ranks of the image's nodes that new edges leave.
    std::multiset<std::uint32_t> new_sources_;
};

}  // namespace dag
