// The order of siblings by columns of their edges' rows, as far as it has been read.
#pragma once

#include "core/text/text_map.hpp"
#include "graph/read/edge_types.hpp"
#include "graph/read/graph.hpp"
#include "pg/tables/edge_table.hpp"

namespace dag::questions {

// Raises 22023 if the graph has no table, or the table lacks one of the columns.
pg::EdgeTable open_edge_table(graph::Graph& graph, std::span<const std::string> order_by);

class RowRanks {
public:
    // No key is empty, so this can stand for the parent of the roots.
    static constexpr std::string_view no_parent = "";

    bool has(std::string_view parent) const { return children_.contains(parent); }

    // Reads the rows of the edges from those parents, with one query.
    void read(const pg::EdgeTable& table, graph::Graph& graph, std::span<const Node> parents,
              const graph::EdgeTypes& types);
    void read_roots(const pg::EdgeTable& table, const graph::Graph& graph);

    // Sorts places in `keys`, and keeps the order of ties. A child with several rows goes by its
    // first. One with none that the caller can see comes last.
    void sort(std::string_view parent, std::span<const std::string_view> keys,
              std::vector<std::uint32_t>& places) const;

private:
    struct Children {
        std::vector<std::pair<std::string, std::int64_t>> ranks;
        // While its query runs. Afterwards they are sorted by key and rank.
        bool is_open = true;
    };

    static void close(Children& children);

    TextMap<Children> children_;
};

}  // namespace dag::questions
