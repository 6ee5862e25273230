// A topological order that is kept up as edges arrive (Pearce and Kelly's algorithm).
#pragma once

#include <optional>

#include "core/graph/adjacency.hpp"
#include "core/graph/image.hpp"

namespace dag {

// Gives each node a rank below those of its successors, starting from an image's. An edge that
// agrees with the ranks cannot close a cycle. One that does not is only noted, and repaired by the
// next find_cycle(), so a connection that asks only for cones never pays for reordering.
class Ranks {
public:
    explicit Ranks(const Image& image);

    std::int64_t of(Slot node) const {
        const auto changed = changed_.empty() ? changed_.end() : changed_.find(node);
        return changed == changed_.end() ? positions_[node].rank : changed->second;
    }

    void node_added(Slot node) { changed_[node] = ++highest_; }
    void edge_added(Edge edge);

    // Brings the ranks up to date. Returns an edge on a cycle if there is one.
    std::optional<Edge> find_cycle(Slot node_count, const Adjacency& successors,
                                   const Adjacency& predecessors);

    // How many ranks differ from the image's, or may have to.
    std::size_t changes() const { return changed_.size() + suspects_.size(); }
    std::size_t bytes() const { return 17 * changed_.bucket_count() + 8 * suspects_.capacity(); }

private:
    bool is_ordered(Edge edge) const { return of(edge.source) < of(edge.target); }
    std::optional<Edge> rebuild(Slot node_count, const Adjacency& successors);
    bool repair(Edge edge, const Adjacency& successors, const Adjacency& predecessors,
                std::size_t& work);

    std::span<const Position> positions_;
    boost::unordered_flat_map<Slot, std::int64_t> changed_;
    std::int64_t lowest_ = 0;
    std::int64_t highest_;
    // Every edge that disagrees with the ranks, and perhaps some that were removed since.
    std::vector<Edge> suspects_;
};

}  // namespace dag
