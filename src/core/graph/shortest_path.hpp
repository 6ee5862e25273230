// Shortest paths, and how a cycle is reported.
#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <string>
#include <vector>

#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"
#include "core/graph/node_set.hpp"

namespace dag {

namespace detail {

// One end of a breadth-first search from both.
template <class Id>
struct SearchEnd {
    SearchEnd(Id start, Direction direction) : direction(direction), level{start} {
        came_from.emplace(start, start);
    }

    // Back to this end's start.
    std::vector<Id> trail_of(Id node) const {
        std::vector<Id> trail{node};
        for (Id next = came_from.at(node); !(next == trail.back()); next = came_from.at(next)) {
            trail.push_back(next);
        }
        return trail;
    }

    Direction direction;
    boost::unordered_flat_map<Id, Id> came_from;
    std::vector<Id> level;
    std::size_t edges_read = 0;
    std::size_t least_next_cost = 1;
};

}  // namespace detail

// The nodes from `from` to `to`, both included; empty if there is no path.
// scan(node, direction, visit) calls visit(neighbor) until that returns false, and returns whether
// none did.
//
// The end that has cost less grows by a level. A level that turns out dear is given up and tried
// again later with a larger allowance, so a hub at one end is not read if the other end is narrow.
template <class Id, class Scan>
std::vector<Id> shortest_path(Id from, Id to, Scan scan) {
    if (from == to) {
        return {from};
    }
    detail::SearchEnd<Id> forward(from, Direction::forward);
    detail::SearchEnd<Id> backward(to, Direction::backward);
    std::vector<std::pair<Id, Id>> found;
    InterruptPoll poll;
    while (!forward.level.empty() && !backward.level.empty()) {
        const bool is_forward = forward.edges_read + forward.least_next_cost <=
                                backward.edges_read + backward.least_next_cost;
        auto& near = is_forward ? forward : backward;
        const auto& far = is_forward ? backward : forward;
        const std::size_t allowance = 16 + 4 * near.least_next_cost;
        std::size_t cost = 0;
        bool has_met = false;
        found.clear();
        const bool is_whole = std::ranges::all_of(near.level, [&](Id node) {
            poll.tick();
            return scan(node, near.direction, [&](Id neighbor) {
                found.emplace_back(neighbor, node);
                has_met = far.came_from.contains(neighbor);
                return !has_met && ++cost < allowance;
            });
        });

        if (has_met) {
            const auto [far_node, near_node] = found.back();
            std::vector<Id> path = forward.trail_of(is_forward ? near_node : far_node);
            const std::vector<Id> rest = backward.trail_of(is_forward ? far_node : near_node);
            std::reverse(path.begin(), path.end());
            path.insert(path.end(), rest.begin(), rest.end());
            return path;
        }
        near.edges_read += cost;
        near.least_next_cost = cost;
        if (is_whole) {
            near.level.clear();
            for (const auto& [neighbor, node] : found) {
                if (near.came_from.try_emplace(neighbor, node).second) {
                    near.level.push_back(neighbor);
                }
            }
            near.least_next_cost = near.level.size();
        }
    }
    return {};
}

inline constexpr std::size_t names_in_message = 20;

// "a -> b" and "a -> b -> a", given the names a and b. Past `limit` names, the middle is left out.
std::string format_path(const std::vector<std::string>& names,
                        std::size_t limit = names_in_message);
std::string format_cycle(const std::vector<std::string>& names,
                         std::size_t limit = names_in_message);

// "CULPRIT would close a cycle: a -> b -> a", given the names a and b.
class CycleError : public Error {
public:
    CycleError(const std::string& culprit, std::vector<std::string> names);

    std::vector<std::string> names;
};

}  // namespace dag
