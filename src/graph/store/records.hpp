// The contents of node and edge rows.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "graph/store/links.hpp"
#include "pg/values/value.hpp"

namespace dag::graph {

inline constexpr std::string_view default_node_type = "feature";
inline constexpr std::string_view default_edge_type = "depends_on";
inline constexpr std::string_view default_cross_edge_type = "assembly_ref";

// What a client says about a node or an edge. These refer to their text and do not own it.
struct NodeFields {
    std::string_view key;
    std::string_view type = default_node_type;
    pg::OptionalText properties_hash{};
    pg::StoredJson metadata = pg::StoredJson::empty_object();
};

struct EdgeFields {
    Edge ends;
    std::string_view type = default_edge_type;
    pg::StoredJson metadata = pg::StoredJson::empty_object();
};

struct CrossEdgeFields {
    std::string_view type = default_cross_edge_type;
    std::optional<pg::Uuid> relationship_id{};
    pg::StoredJson metadata = pg::StoredJson::empty_object();

    friend bool operator==(const CrossEdgeFields&, const CrossEdgeFields&) = default;
};

// What a node's last validation left.
struct Validated {
    pg::OptionalText output_hash{};
    pg::OptionalText memo{};
};

pg::Uuid node_id(pg::Uuid graph_uid, Node number);

NodeFields node_fields(const pg::Row& row);
Validated validated(const pg::Row& row);
EdgeFields edge_fields(const pg::Row& row);
CrossEdgeFields cross_edge_fields(const pg::Row& row);

// Visits the row of a node that must exist.
void with_node(Tables& tables, NodeId node, FunctionRef<void(const pg::Row&, pg::RowId)> visit);

bool same_optional_hash(pg::OptionalText left, pg::OptionalText right);
// Whether anything but the key differs.
bool differ(const NodeFields& left, const NodeFields& right);

}  // namespace dag::graph
