#include "core/graph/paths.hpp"

#include <numeric>

#include "core/base/interrupts.hpp"
#include "core/graph/topological_order.hpp"

namespace dag {

Dag::Dag(Node node_count, std::span<const Edge> edges)
    : offsets_(node_count + 1), neighbors_(edges.size()), places_(edges.size()) {
    for (const Edge& edge : edges) {
        ++offsets_[edge.source];
    }
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    InterruptPoll poll;
    for (auto place = static_cast<Label>(edges.size()); place-- > 0; poll.tick()) {
        const std::uint32_t entry = --offsets_[edges[place].source];
        neighbors_[entry] = edges[place].target;
        places_[entry] = place;
    }
    if (std::ranges::all_of(edges, [](const Edge& edge) { return edge.source < edge.target; })) {
        order_.resize(node_count);
        std::iota(order_.begin(), order_.end(), 0);
        return;
    }
    order_ = sort_topologically(successors());
    if (order_.size() < node_count) {
        cycle = sort_or_find_cycle(node_count, edges, order_);
    }
}

std::vector<Decimal> Dag::roll_up(Node start, Weight weight) const {
    std::vector<Decimal> sums(order_.size());
    sums[start] = Decimal(1);
    InterruptPoll poll;
    for (const Node node : order_) {
        for (std::uint32_t entry = offsets_[node]; entry < offsets_[node + 1];
             ++entry, poll.tick()) {
            sums[neighbors_[entry]].add_product(sums[node], weight(places_[entry]));
        }
    }
    return sums;
}

std::vector<Dag::Stop> Dag::longest_path(std::optional<Node> source, std::optional<Node> target,
                                         Weight weight, Less less) const {
    constexpr Node none = UINT32_MAX;
    std::vector<Decimal> distances(order_.size());
    // A path's first node has itself.
    std::vector<Node> previous(order_.size(), none);
    const auto beats = [&](Node node, Node other) {
        const std::weak_ordering order = distances[node] <=> distances[other];
        return order > 0 || (order == 0 && less(node, other));
    };

    Node last = none;
    InterruptPoll poll;
    for (const Node node : order_) {
        if (source ? node == *source : previous[node] == none) {
            previous[node] = node;
        }
        if (previous[node] == none) {
            continue;
        }
        for (std::uint32_t entry = offsets_[node]; entry < offsets_[node + 1];
             ++entry, poll.tick()) {
            const Node next = neighbors_[entry];
            const Decimal& step = weight(places_[entry]);
            if (previous[next] == none) {
                distances[next] = distances[node] + step;
                previous[next] = node;
            } else if (const auto order = distances[next].raise_to_sum(distances[node], step);
                       order > 0 || (order == 0 && less(node, previous[next]))) {
                previous[next] = node;
            }
        }
        if ((target ? node == *target : successors().row(node).empty()) &&
            (last == none || beats(node, last))) {
            last = node;
        }
    }

    std::vector<Stop> path;
    for (Node node = last; node != none; node = previous[node] == node ? none : previous[node]) {
        path.push_back({node, distances[node]});
    }
    std::ranges::reverse(path);
    return path;
}

std::optional<std::vector<std::vector<Node>>> Dag::all_paths(Node source, Node target,
                                                             std::size_t limit, Less less) const {
    // Counted first, so that only steps which lead to the target are taken.
    std::vector<std::size_t> counts(order_.size());
    std::vector<std::vector<Node>> steps(order_.size());
    counts[target] = 1;
    InterruptPoll poll;
    for (auto node = order_.rbegin(); node != order_.rend(); ++node, poll.tick()) {
        std::vector<Node>& useful = steps[*node];
        std::ranges::copy_if(successors().row(*node), std::back_inserter(useful),
                             [&](Node next) { return counts[next] > 0; });
        interruptible_sort(useful, less);
        useful.erase(std::unique(useful.begin(), useful.end()), useful.end());
        for (const Node next : useful) {
            counts[*node] = std::min(counts[*node] + counts[next], limit + 1);
        }
    }
    if (counts[source] > limit) {
        return std::nullopt;
    }

    std::vector<std::vector<Node>> paths;
    std::vector<Node> path{source};
    for (std::vector<std::size_t> taken{0}; !path.empty(); poll.tick()) {
        if (path.back() == target) {
            paths.push_back(path);
        }
        if (const std::vector<Node>& useful = steps[path.back()]; taken.back() < useful.size()) {
            path.push_back(useful[taken.back()++]);
            taken.push_back(0);
        } else {
            path.pop_back();
            taken.pop_back();
        }
    }
    return paths;
}

}  // namespace dag
