// Topology::reaches: the index first, and then a search from both ends that the index prunes.
#include "core/base/interrupts.hpp"
#include "core/graph/topology.hpp"

namespace dag {
namespace {

struct End {
    End(Slot start, const Adjacency& adjacency) : adjacency(adjacency), stack{start} {
        seen.insert(start);
    }

    std::size_t cost_after_next() const { return cost + adjacency.degree(stack.back()); }

    const Adjacency& adjacency;
    std::vector<Slot> stack;
    SparseSet seen;
    std::size_t cost = 0;
};

}  // namespace

template <class Follows>
bool Topology::search(Slot from, Slot to, bool follows_all, Follows follows) {
    const auto is_sure = [&](Slot source, Slot target) {
        return follows_all && index_.surely_reaches(source, target);
    };
    if (from == to || is_sure(from, to)) {
        return true;
    }
    if (index_.cannot_reach(from, to)) {
        return false;
    }
    const bool has_order = !find_cycle();
    if (has_order && rank(from) > rank(to)) {
        return false;
    }

    End forward(from, successors_);
    End backward(to, predecessors_);
    InterruptPoll poll;
    for (; !forward.stack.empty() && !backward.stack.empty(); poll.tick()) {
        const bool is_forward = forward.cost_after_next() <= backward.cost_after_next();
        End& near = is_forward ? forward : backward;
        const End& far = is_forward ? backward : forward;
        near.cost = near.cost_after_next() + 1;
        const Slot node = near.stack.back();
        near.stack.pop_back();
        const bool has_missed = near.adjacency.scan(node, [&](Slot next, Label label) {
            const Edge rest = is_forward ? Edge{next, to} : Edge{from, next};
            if (!follows(label) || (has_order && !may_reach(rest.source, rest.target))) {
                return true;
            }
            if (near.seen.insert(next)) {
                near.stack.push_back(next);
            }
            return !is_sure(rest.source, rest.target) && !far.seen.contains(next);
        });
        if (!has_missed) {
            return true;
        }
    }
    return false;
}

bool Topology::reaches(Slot from, Slot to) {
    return search(from, to, true, [](Label) { return true; });
}

bool Topology::reaches(Slot from, Slot to, FunctionRef<bool(Label)> follows) {
    bool follows_all = label_count() <= 16;
    for (Label label = 0; follows_all && label < label_count(); ++label) {
        follows_all = follows(label);
    }
    return search(from, to, follows_all, follows);
}

}  // namespace dag
