// Reachability over an Adjacency, when neither order nor distance is wanted.
#include "core/adjacency.hpp"
#include "core/interrupts.hpp"

namespace dag {

void Adjacency::flood(NodeSet& reached, std::vector<Node> frontier) const {
    InterruptPoll poll;
    while (!frontier.empty()) {
        poll.tick();
        const Node node = frontier.back();
        frontier.pop_back();
        for_each(node, [&](Node neighbor) {
            if (reached.insert(neighbor)) {
                frontier.push_back(neighbor);
            }
        });
    }
}

}  // namespace dag
