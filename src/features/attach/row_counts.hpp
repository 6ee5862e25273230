// Counting the rows of a table, of which a graph shows only the distinct ones.
#pragma once

#include <map>

#include "core/text/decimal.hpp"
#include "features/attach/row_log.hpp"
#include "graph/read/reader.hpp"

namespace dag::attach {

// The rows that say one pair.
struct RowCount {
    void add(const RowLog& log, std::span<const RowChange> changes);

    // What the table surplus_rows should have.
    std::int64_t surplus(const Pair& pair) const {
        return std::max<std::int64_t>(rows - (pair.is_edge() ? 1 : 0), 0);
    }
    // Of the edge, in jsonb's stored form.
    std::string metadata() const;

    std::int64_t rows = 0;
    std::map<Decimal, std::int64_t> rows_by_weight{};
};

// What is stored of the pairs of a log, in one graph.
class StoredCounts {
public:
    StoredCounts(graph::Tables& tables, graph::Graph& graph, const RowLog& log);

    std::optional<Node> find(Text key);
    RowCount count(const Pair& pair);

    // In a locked graph.
    void set_surplus(const Pair& pair, std::int64_t surplus);
    static void clear_surplus(GraphId graph);

private:
    graph::Tables& tables_;
    graph::Graph& graph_;
    const RowLog& log_;
    pg::Table surplus_;
    std::optional<bool> has_surplus_;
};

}  // namespace dag::attach
