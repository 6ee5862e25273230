// A graph's header row. tables.sql explains the columns.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "core/graph/node_set.hpp"
#include "graph/store/schema.hpp"

namespace dag::graph {

struct Header {
    Header(const pg::Row& row, pg::RowId row_id);

    // Of an empty graph that has no row.
    Header(GraphId id, std::string_view name) : id(id), name(name) {}

    static std::optional<Header> find(Tables& tables, std::string_view name);
    static std::optional<Header> find(Tables& tables, GraphId id);
    void store(Tables& tables) const;

    // The number of node and edge rows.
    std::int64_t size() const { return std::int64_t{node_count} + edge_count; }

    pg::RowId row_id;
    GraphId id;
    std::string name;
    std::string managed_by;  // empty if none
    bool manages_states = false;
    std::optional<pg::Uuid> item_id;
    std::int32_t revision = 0;  // 0 if none
    std::int64_t version = 0;
    std::int64_t stamp = 0;
    std::int64_t log_start = 0;
    std::int64_t log_end = 0;
    Node next_number = 0;
    std::int32_t node_count = 0;
    std::int32_t edge_count = 0;
    std::int32_t unclean_count = 0;
    std::int32_t ready_count = 0;
    Node ready_from = 0;
    std::string key_form;  // empty if none
    // The stamp is of a write that is under way, and not yet in the row.
    bool is_stamp_new = false;
};

}  // namespace dag::graph
