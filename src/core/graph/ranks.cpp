#include "core/graph/ranks.hpp"

#include <boost/unordered/unordered_flat_set.hpp>

#include "core/base/interrupts.hpp"
#include "core/graph/topological_order.hpp"

namespace dag {
namespace {

// `start` and what it reaches by the steps that `follow` accepts.
template <class Follow>
std::vector<Slot> region(Slot start, const Adjacency& adjacency, Follow follow) {
    std::vector<Slot> nodes{start};
    boost::unordered_flat_set<Slot> seen{start};
    InterruptPoll poll;
    for (std::size_t next = 0; next < nodes.size(); ++next, poll.tick()) {
        const Slot node = nodes[next];
        adjacency.for_each(node, [&](Slot neighbor) {
            if (follow(node, neighbor) && seen.insert(neighbor).second) {
                nodes.push_back(neighbor);
            }
        });
    }
    return nodes;
}

// Looks at the end that has fewer edges.
bool exists(Edge edge, const Adjacency& successors, const Adjacency& predecessors) {
    return successors.degree(edge.source) < predecessors.degree(edge.target)
               ? !successors.scan(
                     edge.source, [&](Slot far, Label) { return far != edge.target; })
               : !predecessors.scan(
                     edge.target, [&](Slot far, Label) { return far != edge.source; });
}

}  // namespace

Ranks::Ranks(const Image& image) : positions_(image.positions), highest_(image.size()) {
    for (Slot source = 0; image.has_cycle && source < image.size(); ++source) {
        for (const Slot target : image.successors.row(source)) {
            edge_added({source, target});
        }
    }
}

void Ranks::edge_added(Edge edge) {
    // The same edge comes again and again where a transaction is retried.
    if (!is_ordered(edge) && (suspects_.empty() || suspects_.back() != edge)) {
        suspects_.push_back(edge);
    }
}

std::optional<Edge> Ranks::find_cycle(Slot node_count, const Adjacency& successors,
                                      const Adjacency& predecessors) {
    // Repairs stop once they have cost as much as starting again would.
    for (std::size_t work = 0; !suspects_.empty(); suspects_.pop_back()) {
        if (work > node_count) {
            return rebuild(node_count, successors);
        }
        const Edge edge = suspects_.back();
        if (!is_ordered(edge) && exists(edge, successors, predecessors) &&
            !repair(edge, successors, predecessors, work)) {
            return edge;
        }
    }
    return std::nullopt;
}

std::optional<Edge> Ranks::rebuild(Slot node_count, const Adjacency& successors) {
    std::vector<Edge> edges;
    for (Slot source = 0; source < node_count; ++source) {
        successors.for_each(source, [&](Slot target) { edges.push_back({source, target}); });
    }
    std::vector<Slot> order;
    if (const std::vector<Slot> cycle = sort_or_find_cycle(node_count, edges, order);
        !cycle.empty()) {
        return Edge{cycle.back(), cycle.front()};
    }
    changed_.reserve(node_count);
    for (const Slot node : order) {
        changed_[node] = ++highest_;
    }
    suspects_.clear();
    return std::nullopt;
}

// Searches follow only edges that agree with the ranks: the other suspects get their own turn.
// The ranks change only after the last step that can throw.
bool Ranks::repair(Edge edge, const Adjacency& successors, const Adjacency& predecessors,
                   std::size_t& work) {
    if (predecessors.degree(edge.source) == 0) {
        changed_[edge.source] = --lowest_;
        return true;
    }
    if (successors.degree(edge.target) == 0) {
        changed_[edge.target] = ++highest_;
        return true;
    }

    const std::int64_t source_rank = of(edge.source);
    const std::int64_t target_rank = of(edge.target);
    std::vector<Slot> later = region(edge.target, successors, [&](Slot from, Slot to) {
        return of(to) <= source_rank && is_ordered({from, to});
    });
    if (std::find(later.begin(), later.end(), edge.source) != later.end()) {
        return false;
    }
    std::vector<Slot> moved = region(edge.source, predecessors, [&](Slot from, Slot to) {
        return of(to) > target_rank && is_ordered({to, from});
    });

    // The two regions swap places within the ranks that they hold between them.
    const auto by_rank = [&](Slot left, Slot right) { return of(left) < of(right); };
    interruptible_sort(moved, by_rank);
    interruptible_sort(later, by_rank);
    moved.insert(moved.end(), later.begin(), later.end());
    std::vector<std::int64_t> pool;
    pool.reserve(moved.size());
    for (const Slot node : moved) {
        pool.push_back(of(node));
    }
    interruptible_sort(pool);
    changed_.reserve(changed_.size() + moved.size());
    for (std::size_t i = 0; i < moved.size(); ++i) {
        changed_[moved[i]] = pool[i];
    }
    work += moved.size();
    return true;
}

}  // namespace dag
