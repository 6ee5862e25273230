// Shortest paths, and how a cycle is reported.
#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/interrupts.hpp"

namespace dag {

// The nodes from `from` to `to`, both included; empty if there is no path.
// for_each_successor(node, visit) calls visit(successor).
template <class Id, class ForEachSuccessor>
std::vector<Id> shortest_path(Id from, Id to, ForEachSuccessor for_each_successor) {
    boost::unordered_flat_map<Id, Id> came_from{{from, from}};
    std::vector<Id> queue{from};
    InterruptPoll poll;
    for (std::size_t next = 0; !came_from.contains(to); ++next) {
        if (next == queue.size()) {
            return {};
        }
        poll.tick();
        const Id node = queue[next];
        for_each_successor(node, [&](Id successor) {
            if (came_from.try_emplace(successor, node).second) {
                queue.push_back(successor);
            }
        });
    }

    std::vector<Id> path{to};
    while (!(path.back() == from)) {
        path.push_back(came_from.at(path.back()));
    }
    std::reverse(path.begin(), path.end());
    return path;
}

// "CULPRIT would close a cycle: a -> b -> a", given the names a and b.
Error cycle_error(const std::string& culprit, const std::vector<std::string>& names);

}  // namespace dag
