// Some nodes of a graph with the edges between them, numbered from 0.
#pragma once

#include "core/graph/paths.hpp"
#include "core/text/text_map.hpp"
#include "graph/read/levels.hpp"

namespace dag::questions {

// Where several rows of a table make one edge, their weights can be added or compared.
struct EdgeWeights {
    Decimal total;
    Decimal greatest;
};

// Nothing if a weight is not a number.
std::optional<EdgeWeights> weights_in_label(std::string_view label);

// The cone of a node with the node, if it is a good part of a cached graph: arrays for all the
// graph's nodes then pay. The slots ascend.
std::optional<std::vector<Slot>> find_large_cone(graph::Reader& reader, graph::Graph& graph,
                                                 Node start, Direction direction);

class Extract {
public:
    // The nodes that a search has found. It reads their edges in that direction.
    Extract(graph::Graph& graph, const graph::Levels& levels, const graph::LevelSearch& search);
    // A node and its cone.
    Extract(graph::Reader& reader, graph::Graph& graph, Node start, Direction direction);
    // All of the graph.
    explicit Extract(graph::Graph& graph);

    Node size() const { return static_cast<Node>(numbers_.size()); }
    const std::vector<Node>& numbers() const { return numbers_; }
    std::optional<Node> find(Node number) const;
    std::string_view key(Node node) const { return graph_.key(numbers_[node]); }

    // With the edges as they are, or for backward reversed. Raises DG001 if they have a cycle, as
    // they can while a constraint is deferred.
    Dag to_dag(Direction direction) const;

    // These are by an edge's place. A weight that is not a number raises 22023.
    std::string_view type(std::size_t edge) const {
        return graph::type_in_label(labels_[label_of_[edge]].text);
    }
    const Decimal& total_weight(std::size_t edge) { return weights(edge).total; }
    const Decimal& greatest_weight(std::size_t edge) { return weights(edge).greatest; }

    std::vector<Edge> edges;

private:
    struct KnownLabel {
        std::string text;
        std::optional<EdgeWeights> weights{};
    };

    void read_edges(Direction direction, const graph::EdgeTypes& types);
    void read_cached_edges(const Topology& topology, Direction direction,
                           const graph::EdgeTypes& types);
    Label label_for(std::string_view text);
    const EdgeWeights& weights(std::size_t edge) {
        const auto& known = labels_[label_of_[edge]].weights;
        return known ? *known : parse_weights(edge);
    }
    const EdgeWeights& parse_weights(std::size_t edge);

    graph::Graph& graph_;
    std::vector<Node> numbers_;
    std::vector<Label> label_of_;
    std::vector<KnownLabel> labels_;
    TextMap<Label> label_ids_;
};

}  // namespace dag::questions
