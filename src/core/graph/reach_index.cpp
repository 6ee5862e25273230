#include "core/graph/reach_index.hpp"

namespace dag {

void ReachIndex::edge_added(Edge edge, bool is_of_image) {
    if (is_of_image && is_in_subtree(edge.source, edge.target)) {
        cut_off_.erase(cut_off_.find(subtree_of(edge.target)));
    } else if (!is_of_image && edge.source < positions_.size()) {
        new_sources_.insert(positions_[edge.source].rank);
    }
}

void ReachIndex::edge_removed(Edge edge, bool is_of_image) {
    if (is_of_image && is_in_subtree(edge.source, edge.target)) {
        cut_off_.insert(subtree_of(edge.target));
    } else if (!is_of_image && edge.source < positions_.size()) {
        new_sources_.erase(new_sources_.find(positions_[edge.source].rank));
    }
}

bool ReachIndex::may_be_cut_off(Slot root, Slot node) const {
    const std::uint32_t rank = positions_[node].rank;
    int allowance = 16;
    for (auto subtree = cut_off_.lower_bound({positions_[root].rank + 1, 0});
         subtree != cut_off_.end() && subtree->first <= rank; ++subtree) {
        if (rank <= subtree->second || --allowance == 0) {
            return true;
        }
    }
    return false;
}

bool ReachIndex::cannot_reach(Slot from, Slot to) const {
    if (has_cycle_ || from >= positions_.size()) {
        return false;
    }
    const Position& start = positions_[from];
    if (to < positions_.size() && start.rank <= positions_[to].rank &&
        positions_[to].furthest <= start.furthest) {
        return false;
    }
    const auto source = new_sources_.lower_bound(start.rank);
    return source == new_sources_.end() || *source > start.furthest;
}

}  // namespace dag
