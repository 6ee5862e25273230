#include "core/topological_order.hpp"

#include <boost/unordered/unordered_flat_set.hpp>

#include "core/shortest_path.hpp"

namespace dag {
namespace {

// `start` and what it reaches by the steps that `follow` accepts.
template <class Follow>
std::vector<Node> region(Node start, const Adjacency& adjacency, Follow follow) {
    std::vector<Node> nodes{start};
    boost::unordered_flat_set<Node> seen{start};
    InterruptPoll poll;
    for (std::size_t next = 0; next < nodes.size(); ++next) {
        poll.tick();
        const Node node = nodes[next];
        adjacency.for_each(node, [&](Node neighbor) {
            if (follow(node, neighbor) && seen.insert(neighbor).second) {
                nodes.push_back(neighbor);
            }
        });
    }
    return nodes;
}

}  // namespace

std::vector<Node> sort_topologically(Node node_count, const Adjacency& successors) {
    InterruptPoll poll;
    std::vector<std::uint32_t> waiting(node_count);
    for (Node node = 0; node < node_count; ++node) {
        poll.tick();
        successors.for_each(node, [&](Node successor) { ++waiting[successor]; });
    }

    std::vector<Node> sorted;
    sorted.reserve(node_count);
    for (Node node = 0; node < node_count; ++node) {
        if (waiting[node] == 0) {
            sorted.push_back(node);
        }
    }
    for (std::size_t next = 0; next < sorted.size(); ++next) {
        poll.tick();
        successors.for_each(sorted[next], [&](Node successor) {
            if (--waiting[successor] == 0) {
                sorted.push_back(successor);
            }
        });
    }
    return sorted;
}

Edge edge_on_cycle(Node node_count, const Adjacency& predecessors, std::span<const Node> sorted) {
    NodeSet placed(node_count);
    for (const Node node : sorted) {
        placed.insert(node);
    }
    // Every unplaced node has an unplaced predecessor, so walking back must come round.
    Edge edge{0, 0};
    while (placed.contains(edge.source)) {
        ++edge.source;
    }
    for (NodeSet walked(node_count); walked.insert(edge.source);) {
        edge.target = edge.source;
        predecessors.for_each(edge.target, [&](Node predecessor) {
            if (!placed.contains(predecessor)) {
                edge.source = predecessor;
            }
        });
    }
    return edge;
}

std::vector<Node> sort_or_find_cycle(Node node_count, std::span<const Edge> edges,
                                     std::vector<Node>& order) {
    for (const Edge& edge : edges) {
        if (edge.source == edge.target) {
            return {edge.source};
        }
    }
    const Adjacency successors(node_count, edges, Direction::forward);
    order = sort_topologically(node_count, successors);
    if (order.size() == node_count) {
        return {};
    }
    const Edge closing =
        edge_on_cycle(node_count, Adjacency(node_count, edges, Direction::backward), order);
    return shortest_path(closing.target, closing.source,
                         [&](Node node, const auto& visit) { successors.for_each(node, visit); });
}

void IncrementalOrder::node_added() {
    if (is_built_) {
        ranks_.push_back(++highest_);
    }
}

void IncrementalOrder::last_node_removed() {
    if (is_built_) {
        ranks_.pop_back();
    }
}

void IncrementalOrder::edge_added(Edge edge) {
    if (!is_built_ || is_ordered(edge)) {
        return;
    }
    suspects_.push_back(edge);
    if (suspects_.size() > 64 + ranks_.size() / 8) {
        *this = {};
    }
}

std::optional<Edge> IncrementalOrder::find_cycle(Node node_count, const Adjacency& successors,
                                                 const Adjacency& predecessors) {
    // Repairs stop once they have cost as much as starting again would.
    for (std::size_t work = 0; is_built_ && work <= node_count; suspects_.pop_back()) {
        if (suspects_.empty()) {
            return std::nullopt;
        }
        const Edge edge = suspects_.back();
        bool exists = false;
        if (edge.source < node_count && edge.target < node_count && !is_ordered(edge)) {
            successors.for_each(edge.source, [&](Node node) { exists |= node == edge.target; });
        }
        if (exists && !repair(edge, successors, predecessors, work)) {
            return edge;
        }
    }
    return rebuild(node_count, successors, predecessors);
}

std::optional<Edge> IncrementalOrder::rebuild(Node node_count, const Adjacency& successors,
                                              const Adjacency& predecessors) {
    *this = {};
    const std::vector<Node> sorted = sort_topologically(node_count, successors);
    if (sorted.size() < node_count) {
        return edge_on_cycle(node_count, predecessors, sorted);
    }
    ranks_.resize(node_count);
    for (const Node node : sorted) {
        ranks_[node] = ++highest_;
    }
    is_built_ = true;
    return std::nullopt;
}

// Searches follow only edges that agree with the ranks: the other suspects get their own turn.
// The ranks change only after the last step that can throw.
bool IncrementalOrder::repair(Edge edge, const Adjacency& successors, const Adjacency& predecessors,
                              std::size_t& work) {
    if (predecessors.degree(edge.source) == 0) {
        ranks_[edge.source] = --lowest_;
        return true;
    }
    if (successors.degree(edge.target) == 0) {
        ranks_[edge.target] = ++highest_;
        return true;
    }

    std::vector<Node> later = region(edge.target, successors, [&](Node from, Node to) {
        return is_ordered({from, to}) && ranks_[to] <= ranks_[edge.source];
    });
    if (std::find(later.begin(), later.end(), edge.source) != later.end()) {
        return false;
    }
    std::vector<Node> moved = region(edge.source, predecessors, [&](Node from, Node to) {
        return is_ordered({to, from}) && ranks_[to] > ranks_[edge.target];
    });

    // The two regions swap places within the ranks that they hold between them.
    const auto by_rank = [&](Node left, Node right) { return ranks_[left] < ranks_[right]; };
    interruptible_sort(moved, by_rank);
    interruptible_sort(later, by_rank);
    moved.insert(moved.end(), later.begin(), later.end());
    std::vector<std::int64_t> pool;
    pool.reserve(moved.size());
    for (const Node node : moved) {
        pool.push_back(ranks_[node]);
    }
    interruptible_sort(pool);
    for (std::size_t i = 0; i < moved.size(); ++i) {
        ranks_[moved[i]] = pool[i];
    }
    work += moved.size();
    return true;
}

}  // namespace dag
