#include "graph/write/propagation.hpp"

#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/interrupts.hpp"
#include "graph/read/traversal.hpp"
#include "graph/store/input_hash.hpp"

namespace dag::graph {
namespace {

// Where the last search of a node's inputs met one that was not clean. The next starts there, so
// that finishing all inputs one by one, in any order, reads each about once.
struct Hint {
    std::size_t place = 0;  // among the edges
    GraphId graph = 0;      // among the cross edges
};

constexpr std::size_t few_inputs = 16;
constexpr std::size_t max_hints = 10'000;
boost::unordered_flat_map<std::pair<GraphId, Node>, Hint> hints;

bool are_own_inputs_clean(NodeRef node, std::size_t& place) {
    States& states = node.graph->states();
    const Topology* topology = node.graph->cached();
    if (topology == nullptr) {
        return node.graph->scan_edges(
            node.number, Direction::backward,
            [&](Node input, std::string_view) { return states.is_clean(input); });
    }
    const auto are_clean_from_place = [&] {
        return topology->adjacency(Direction::backward)
            .scan(topology->find(node.number).value(), place,
                  [&](Slot input, Label) { return states.is_clean(topology->number(input)); });
    };
    if (place > 0 && !are_clean_from_place()) {
        return false;
    }
    place = 0;
    return are_clean_from_place();
}

bool are_linked_inputs_clean(Reader& reader, NodeRef node, GraphId& first) {
    Links& links = node.graph->links(Direction::backward);
    const auto are_clean_from = [&](GraphId graph) {
        return links.scan(
            node.number,
            [&](NodeId input) {
                first = input.graph;
                return reader.open(input).is_clean();
            },
            graph);
    };
    return !links.any() || ((first == 0 || are_clean_from(first)) && are_clean_from(0));
}

bool are_inputs_clean_from_hint(Reader& reader, NodeRef node) {
    const std::pair key(node.graph->id(), node.number);
    const auto known = hints.empty() ? hints.end() : hints.find(key);
    Hint hint = known == hints.end() ? Hint() : known->second;
    // Each side is read to its end only once the other is known to be clean.
    const bool are_clean = hint.graph != 0 ? are_linked_inputs_clean(reader, node, hint.graph) &&
                                                 are_own_inputs_clean(node, hint.place)
                                           : are_own_inputs_clean(node, hint.place) &&
                                                 are_linked_inputs_clean(reader, node, hint.graph);
    if (are_clean || (hint.place < few_inputs && hint.graph == 0)) {
        if (known != hints.end()) {
            hints.erase(known);
        }
    } else {
        if (hints.size() == max_hints) {
            hints.clear();
        }
        hints[key] = hint;
    }
    return are_clean;
}

bool are_inputs_clean(Reader& reader, NodeRef node) {
    Graph& graph = *node.graph;
    const Topology* topology = graph.cached();
    if (topology != nullptr && !graph.links(Direction::backward).any()) {
        const Adjacency& inputs = topology->adjacency(Direction::backward);
        if (const Slot slot = topology->find(node.number).value();
            inputs.degree(slot) < few_inputs) {
            return inputs.scan(slot, [&](Slot input, Label) {
                return graph.states().is_clean(topology->number(input));
            });
        }
    }
    return are_inputs_clean_from_hint(reader, node);
}

}  // namespace

void dirty_cones(Reader& reader, std::span<const NodeRef> changed) {
    reach(reader, changed, Direction::forward, Extent::until_unclean)
        .for_each_graph(
            [](Graph& graph, const SparseSet& nodes) { graph.states().make_dirty(nodes); });
    for (const NodeRef node : changed) {
        Status status = node.status();
        status.suspect = true;
        node.graph->states().set(node.number, status);
    }
}

void settle(Reader& reader, std::vector<NodeRef> candidates,
            std::optional<NodeRef> with_clean_inputs) {
    InterruptPoll poll;
    for (std::size_t next = 0; next < candidates.size(); ++next) {
        poll.tick();
        const NodeRef node = candidates[next];
        Status status = node.status();
        if (status.state != State::dirty || status.ready ||
            !(node == with_clean_inputs || are_inputs_clean(reader, node))) {
            continue;
        }
        const bool hashes_later = node.graph->header().manages_states;
        if (status.forced ||
            (status.suspect &&
             (hashes_later ||
              !memo_matches(reader.tables(), node.id(),
                            node.graph->degree(node.number, Direction::backward))))) {
            status.ready = true;
            node.graph->states().set(node.number, status);
        } else {
            node.graph->states().set(node.number, {});
            reader.for_each_neighbor(node, Direction::forward,
                                     [&](NodeRef successor) { candidates.push_back(successor); });
        }
    }
}

}  // namespace dag::graph
