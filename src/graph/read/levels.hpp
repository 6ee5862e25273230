// Cones in order of distance.
#pragma once

#include "graph/read/edge_types.hpp"
#include "graph/read/traversal.hpp"

namespace dag::graph {

struct LevelSearch {
    Direction direction;
    std::int32_t max_depth = INT32_MAX;
    // Whether it follows cross edges.
    bool across = false;
    EdgeTypes types{};
    // It may stop once it has reached this many nodes besides the starts.
    std::size_t enough = SIZE_MAX;
};

// The result of a breadth-first search, in runs of nodes that share a graph and a depth.
struct Levels {
    struct Run {
        Graph* graph;
        std::int32_t depth;
        std::size_t begin;
        std::size_t end;
        bool has_slots = false;  // and not numbers
    };

    Node number(const Run& run, std::size_t place) const {
        return run.has_slots ? run.graph->cached()->number(nodes[place]) : nodes[place];
    }
    // Of all nodes, with the starts.
    std::vector<Node> numbers() const;
    void fill_keys(const Run& run, std::vector<std::string_view>& keys) const;
    // Without the starts.
    std::size_t size() const { return runs.back().end - runs.front().end; }

    // Takes out the nodes that `given` lists, and then adds the others to it. It goes by keys,
    // since the numbers of an index's nodes last only for one call.
    void skip_and_add_to(std::string& given);

    NodeQueue nodes;
    // The first has the starts.
    std::vector<Run> runs;
    bool is_whole = true;
};

Levels find_levels(Reader& reader, Graph& graph, std::span<const Node> starts,
                   const LevelSearch& search);

}  // namespace dag::graph
