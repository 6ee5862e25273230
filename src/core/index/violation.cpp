#include "core/index/violation.hpp"

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <numeric>

#include "core/base/interrupts.hpp"
#include "core/graph/components.hpp"
#include "core/graph/topological_order.hpp"

namespace dag {
namespace {

constexpr std::uint32_t none = UINT32_MAX;
// The length of the walks that go round a cycle.
constexpr std::uint32_t endless = UINT32_MAX;
constexpr int max_divisions_by_outcome = 64;

using Places = std::vector<std::uint32_t>;

// Rows whose labels are the places of their edges.
class Links {
public:
    Links(Node node_count, std::span<const Edge> edges, Direction direction)
        : offsets_(std::size_t{node_count} + 1), neighbors_(edges.size()), places_(edges.size()) {
        Places places(edges.size());
        std::iota(places.begin(), places.end(), 0);
        fill_rows({offsets_, neighbors_, places_}, edges, places, direction);
    }

    Rows rows() const { return {offsets_, neighbors_, places_}; }
    std::span<const std::uint32_t> edges_of(Node node) const {
        return {places_.data() + offsets_[node], places_.data() + offsets_[node + 1]};
    }

private:
    Places offsets_;
    std::vector<Slot> neighbors_;
    Places places_;
};

// For each node, the length of the longest walk that ends there.
Places longest_walks(Rows rows) {
    const std::vector<Node> order = sort_topologically(rows);
    Places lengths(rows.node_count(), endless);
    for (const Node node : order) {
        lengths[node] = 0;
    }
    InterruptPoll poll;
    for (const Node node : order) {
        poll.tick();
        for (const Node next : rows.row(node)) {
            lengths[next] = std::max(lengths[next], lengths[node] + 1);
        }
    }
    return lengths;
}

// One case, as if all its edges could hold together. Places are among its own edges.
class Search {
public:
    Search(Node node_count, std::span<const Edge> edges, std::size_t suspects)
        : node_count_(node_count),
          edges_(edges),
          suspects_(suspects),
          successors_(node_count, edges, Direction::forward) {}

    std::optional<Violation> run(std::optional<std::uint32_t> max_depth) {
        std::optional<Violation> found;
        if (sort_topologically(successors_.rows()).size() < node_count_) {
            found = find_cycle();
        }
        if (max_depth) {
            std::optional<Violation> path = find_long_walk(*max_depth);
            return found ? found : path;
        }
        return found;
    }

    // After run(): the edges that could be part of some violation.
    Places relevant;

private:
    std::optional<Violation> find_cycle() {
        Places component(node_count_, none);
        for (const std::vector<Node>& members : find_cyclic_components(node_count_, edges_)) {
            for (const Node member : members) {
                component[member] = members.front();
            }
        }
        for (std::uint32_t place = 0; place < edges_.size(); ++place) {
            const auto [source, target] = edges_[place];
            if (component[source] != none && component[source] == component[target]) {
                relevant.push_back(place);
            }
        }
        if (relevant.empty() || relevant.front() >= suspects_) {
            return std::nullopt;
        }
        const Places cycle = shortest_cycle(relevant.front());
        return Violation{cycle, cycle};
    }

    // It starts at the edge's target, and ends with the edge.
    Places shortest_cycle(std::uint32_t closing) const {
        const auto [last, first] = edges_[closing];
        Places arrival(node_count_, none);
        arrival[first] = closing;
        std::vector<Node> queue{first};
        InterruptPoll poll;
        for (std::size_t next = 0; arrival[last] == none; ++next, poll.tick()) {
            for (const std::uint32_t place : successors_.edges_of(queue[next])) {
                if (const Node far = edges_[place].target; arrival[far] == none) {
                    arrival[far] = place;
                    queue.push_back(far);
                }
            }
        }
        Places cycle{closing};
        for (Node node = last; node != first; node = edges_[cycle.back()].source) {
            cycle.push_back(arrival[node]);
        }
        std::ranges::reverse(cycle);
        return cycle;
    }

    std::optional<Violation> find_long_walk(std::uint32_t max_depth) {
        const Links predecessors(node_count_, edges_, Direction::backward);
        const Places above = longest_walks(successors_.rows());
        const Places below = longest_walks(predecessors.rows());
        relevant.clear();
        for (std::uint32_t place = 0; place < edges_.size(); ++place) {
            const auto [source, target] = edges_[place];
            if (std::uint64_t{above[source]} + below[target] >= max_depth) {
                relevant.push_back(place);
            }
        }
        if (relevant.empty() || relevant.front() >= suspects_) {
            return std::nullopt;
        }
        Violation found{{relevant.front()}, {}};
        extend(found, predecessors, above, &Edge::source, max_depth);
        std::ranges::reverse(found.walk);
        std::ranges::reverse(found.cycle);
        if (found.cycle.empty()) {
            extend(found, successors_, below, &Edge::target, max_depth);
        }
        return found;
    }

    // Follows the longest walk from the last edge, until it is long enough or meets itself.
    void extend(Violation& found, const Links& links, const Places& lengths, Node Edge::* far,
                std::uint32_t max_depth) const {
        boost::unordered_flat_map<Node, std::size_t> departures;
        for (InterruptPoll poll; found.walk.size() <= max_depth; poll.tick()) {
            const Node node = edges_[found.walk.back()].*far;
            if (const auto [left, is_new] = departures.emplace(node, found.walk.size()); !is_new) {
                found.cycle.assign(found.walk.begin() + left->second, found.walk.end());
                return;
            }
            if (lengths[node] == 0) {
                return;
            }
            found.walk.push_back(std::ranges::max(
                links.edges_of(node), {}, [&](auto place) { return lengths[edges_[place].*far]; }));
        }
    }

    Node node_count_;
    std::span<const Edge> edges_;
    std::size_t suspects_;
    Links successors_;
};

class Cases {
public:
    Cases(const EdgeSet& set, std::optional<std::uint32_t> max_depth)
        : set_(set), max_depth_(max_depth) {}

    std::optional<Violation> run() {
        Search whole(set_.node_count, set_.edges, set_.suspects);
        std::optional<Violation> found = whole.run(max_depth_);
        if (!found || !divide(*found, {std::move(whole.relevant), {}})) {
            return found;
        }
        while (!open_.empty()) {
            check_interrupts();
            Case next = std::move(open_.back());
            open_.pop_back();
            if (found = narrow(next); found && !divide(*found, next)) {
                return found;
            }
        }
        return std::nullopt;
    }

private:
    struct Case {
        Places edges;  // ascending
        Period window;
    };

    // Searches a case, and leaves it with its relevant edges.
    std::optional<Violation> narrow(Case& one) const {
        boost::unordered_flat_map<Node, Node> numbers;
        const auto number = [&](Node node) {
            return numbers.try_emplace(node, static_cast<Node>(numbers.size())).first->second;
        };
        std::vector<Edge> edges;
        edges.reserve(one.edges.size());
        for (const std::uint32_t place : one.edges) {
            edges.push_back({number(set_.edges[place].source), number(set_.edges[place].target)});
        }
        const std::size_t suspects = std::ranges::count_if(
            one.edges, [&](std::uint32_t place) { return place < set_.suspects; });
        Search search(static_cast<Node>(numbers.size()), edges, suspects);
        std::optional<Violation> found = search.run(max_depth_);
        if (found) {
            for (Places* places : {&found->walk, &found->cycle, &search.relevant}) {
                for (std::uint32_t& place : *places) {
                    place = one.edges[place];
                }
            }
            one.edges = std::move(search.relevant);
        }
        return found;
    }

    // Returns false if the edges found can hold together.
    bool divide(const Violation& found, const Case& one) {
        return divide_by_time(found, one) || divide_by_outcome(found, one);
    }

    bool divide_by_time(const Violation& found, const Case& one) {
        Period common;
        for (std::size_t step = 0; !set_.periods.empty() && step < found.walk.size(); ++step) {
            common = common & set_.periods[found.walk[step]];
        }
        if (!common.is_empty()) {
            return false;
        }
        // All periods meet the window and two are apart, so some bound lies within it.
        std::vector<std::string_view> cuts;
        for (const std::uint32_t place : one.edges) {
            for (const auto cut : {set_.periods[place].lower, set_.periods[place].upper}) {
                if (one.window.lower < cut && cut < one.window.upper) {
                    cuts.push_back(cut);
                }
            }
        }
        const auto middle = cuts.begin() + std::ssize(cuts) / 2;
        std::ranges::nth_element(cuts, middle);
        for (const Period half : {Period{*middle, one.window.upper}, {one.window.lower, *middle}}) {
            add_case(one, half,
                     [&](auto place) { return (set_.periods[place] & half).is_empty(); });
        }
        return true;
    }

    bool divide_by_outcome(const Violation& found, const Case& one) {
        boost::unordered_flat_map<std::uint32_t, Doubt::Needs> outcomes;
        for (std::size_t step = 0; !set_.doubts.empty() && step < found.walk.size(); ++step) {
            const Doubt doubt = set_.doubts[found.walk[step]];
            if (doubt.transaction == 0 || doubt.needs == Doubt::Needs::either ||
                outcomes.emplace(doubt.transaction, doubt.needs).first->second == doubt.needs) {
                continue;
            }
            if (++divisions_by_outcome_ > max_divisions_by_outcome) {
                return false;
            }
            for (const auto excluded : {Doubt::Needs::commit, Doubt::Needs::rollback}) {
                add_case(one, one.window, [&](std::uint32_t place) {
                    return set_.doubts[place].transaction == doubt.transaction &&
                           set_.doubts[place].needs == excluded;
                });
            }
            return true;
        }
        return false;
    }

    template <class Predicate>
    void add_case(const Case& whole, Period window, Predicate is_excluded) {
        std::erase_if(open_.emplace_back(Case{whole.edges, window}).edges, is_excluded);
    }

    const EdgeSet& set_;
    std::optional<std::uint32_t> max_depth_;
    std::vector<Case> open_;
    int divisions_by_outcome_ = 0;
};

}  // namespace

std::optional<Violation> find_violation(const EdgeSet& set,
                                        std::optional<std::uint32_t> max_depth) {
    return Cases(set, max_depth).run();
}

}  // namespace dag
