// Quantities along all paths from a node.
#include "features/questions/calls.hpp"
#include "features/questions/extract.hpp"
#include "graph/api/arguments.hpp"

namespace dag::questions {
namespace {

constexpr std::uint32_t none = UINT32_MAX;

// The start comes first.
struct Quantities {
    std::vector<Node> nodes;
    std::vector<Decimal> sums;
};

// One pass over the cached edges of a cone. Nothing if one of them leads back in the order of
// `slots`, or has a bad weight.
std::optional<Quantities> roll_up_in_order(const Topology& topology, std::vector<Slot> slots,
                                           Direction direction) {
    if (direction == Direction::backward) {
        std::ranges::reverse(slots);
    }
    std::vector<std::uint32_t> places(topology.size());
    for (std::uint32_t place = 0; place < slots.size(); ++place) {
        places[slots[place]] = place;
    }

    std::vector<Decimal> weights;
    std::vector<std::uint32_t> weight_of(topology.label_count(), none);
    const auto parse = [&](Label label) {
        const std::optional<EdgeWeights> parsed = weights_in_label(topology.label(label));
        if (parsed) {
            weight_of[label] = static_cast<std::uint32_t>(weights.size());
            weights.push_back(parsed->total);
        }
        return parsed.has_value();
    };

    std::vector<Decimal> sums(slots.size());
    sums[0] = Decimal(1);
    InterruptPoll poll;
    for (std::size_t near = 0; near < slots.size(); ++near, poll.tick()) {
        const auto add = [&](Slot far, Label label) {
            if (places[far] <= near || (weight_of[label] == none && !parse(label))) [[unlikely]] {
                return false;
            }
            sums[places[far]].add_product(sums[near], weights[weight_of[label]]);
            return true;
        };
        if (!topology.adjacency(direction).scan(slots[near], add)) {
            return std::nullopt;
        }
        slots[near] = topology.number(slots[near]);
    }
    return Quantities{std::move(slots), std::move(sums)};
}

// Nothing if there is a cycle or a bad weight, which an Extract can name.
std::optional<Quantities> roll_up_in_place(Topology& topology, std::vector<Slot> slots,
                                           Direction direction) {
    // Slots are usually in topological order already, and then the rows are read in sequence.
    std::optional<Quantities> found = roll_up_in_order(topology, slots, direction);
    if (found || topology.find_cycle()) {
        return found;
    }
    interruptible_sort(
        slots, [&](Slot left, Slot right) { return topology.rank(left) < topology.rank(right); });
    return roll_up_in_order(topology, std::move(slots), direction);
}

Quantities roll_up(graph::Reader& reader, graph::Graph& graph, Node start, Direction direction) {
    if (auto slots = find_large_cone(reader, graph, start, direction)) {
        if (auto found = roll_up_in_place(*graph.cached(), std::move(*slots), direction)) {
            return std::move(*found);
        }
    }
    Extract extract(reader, graph, start, direction);
    const Node first = extract.find(start).value();
    const auto weight = [&](std::size_t edge) -> const Decimal& {
        return extract.total_weight(edge);
    };
    Quantities found{extract.numbers(), extract.to_dag(direction).roll_up(first, weight)};
    std::swap(found.nodes[0], found.nodes[first]);
    std::swap(found.sums[0], found.sums[first]);
    return found;
}

}  // namespace

PG_DAG_FUNCTION(dag_roll_up) {
    call.require({"graph", "", "direction"});
    const Direction direction = graph::direction_argument(call, 2);
    graph::Reader reader;
    graph::Graph& graph = open_graph(call, reader);
    const std::optional<Node> start = find_given(graph, call, 1);
    if (!start) {
        return_no_rows(call);
        return;
    }
    const Quantities found = roll_up(reader, graph, *start, direction);
    const std::size_t count = found.nodes.size() - 1;
    std::string buffer;
    call.return_columns(count, [&](int number, pg::Column& column) {
        if (number == 0) {
            std::vector<std::string_view> keys(count);
            std::transform(found.nodes.begin() + 1, found.nodes.end(), keys.begin(),
                           [&](Node node) { return graph.key(node); });
            column.add_as(call.type_of(1), keys);
        } else {
            column.add(count, [&](std::size_t row) -> pg::Value {
                return to_numeric(found.sums[row + 1], buffer);
            });
        }
    });
}

}  // namespace dag::questions
