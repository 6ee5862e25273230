// The first contents of a graph.
#include <map>

#include "core/base/interrupts.hpp"
#include "graph/store/input_hash.hpp"
#include "graph/write/sync.hpp"

namespace dag::graph {
namespace {

// By target; of repeated ones, the first.
using CrossEdges = std::map<std::pair<Node, NodeId>, const DraftCrossEdge*>;

}  // namespace

SyncCounts write_baseline(Writer& writer, Graph& graph, Draft& draft) {
    // From here on, nodes are known by their place in the order.
    std::vector<Node> place(draft.nodes.size());
    for (Node i = 0; i < draft.order.size(); ++i) {
        place[draft.order[i]] = i;
    }
    for (EdgeFields& edge : draft.edges) {
        edge.ends = {place[edge.ends.source], place[edge.ends.target]};
    }
    sort_edges(draft.edges);
    CrossEdges cross_edges;
    if (draft.cross_edges) {
        for (const DraftCrossEdge& edge : *draft.cross_edges) {
            cross_edges.try_emplace({place[edge.target], edge.source.id()}, &edge);
        }
    }

    const Node first = graph.header().next_number;
    std::vector<Memo> memos(draft.nodes.size());
    std::vector<const NodeFields*> nodes(draft.nodes.size());
    InterruptPoll poll;
    InputHasher hasher;
    auto edge = draft.edges.begin();
    auto cross_edge = cross_edges.begin();
    // Where a function manages the states, nodes are never validated by their memos.
    const bool has_memos = !graph.header().manages_states;
    for (Node i = 0; i < draft.order.size(); ++i, poll.tick()) {
        nodes[i] = &draft.nodes[draft.order[i]];
        if (!has_memos) {
            continue;
        }
        for (; edge != draft.edges.end() && edge->ends.target == i; ++edge) {
            const Node source = edge->ends.source;
            hasher.add(draft.nodes[draft.order[source]].key, edge->type,
                       published_value({.memo = as_text(memos[source])}));
        }
        for (; cross_edge != cross_edges.end() && cross_edge->first.first == i; ++cross_edge) {
            hasher.add_linked(writer.tables(), cross_edge->first.second,
                              cross_edge->second->fields.type);
        }
        memos[i] = hasher.finish(nodes[i]->properties_hash);
    }
    writer.store_nodes(graph, nodes, [&](std::size_t i) {
        return has_memos ? pg::OptionalText(as_text(memos[i])) : std::nullopt;
    });
    for (EdgeFields& sorted : draft.edges) {
        sorted.ends = {first + sorted.ends.source, first + sorted.ends.target};
    }
    writer.store_edges(graph, draft.edges);
    writer.see_own_writes();
    for (const auto& [ends, drafted] : cross_edges) {
        const NodeRef target{&graph, first + ends.first};
        writer.store_cross_edge(drafted->source, target, drafted->fields);
        if (!drafted->source.is_clean()) {
            writer.touch(target);
        }
    }
    return {.added = std::ssize(draft.nodes), .edges_added = std::ssize(draft.edges)};
}

}  // namespace dag::graph
