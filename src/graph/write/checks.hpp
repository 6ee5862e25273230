// Checks of users' input. An error names the place: an argument, or a path into a payload.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/text/decimal.hpp"
#include "graph/read/graph.hpp"
#include "pg/values/json.hpp"

namespace dag::graph {

// Item graphs and the BOM have names with this prefix; users cannot create or drop such graphs.
inline constexpr std::string_view reserved_prefix = "item:";

// A path like edges[3].target, spelled out only if there is an error. It refers to its parent.
class Place {
public:
    Place(const char* name) : name_(name) {}
    Place operator/(std::string_view member) const& { return {this, member, -1}; }
    Place operator[](std::size_t index) const& {
        return {this, {}, static_cast<std::int64_t>(index)};
    }

    std::string to_text() const;
    // Raises 22023, or another SQLSTATE, with "PLACE COMPLAINT".
    [[noreturn]] void refuse(const std::string& complaint, const char* sqlstate = "22023") const;

private:
    Place(const Place* parent, std::string_view name, std::int64_t index)
        : parent_(parent), name_(name), index_(index) {}

    const Place* parent_ = nullptr;
    std::string_view name_;
    std::int64_t index_ = -1;
};

// Each returns its argument.
std::string_view checked_graph_name(std::string_view name);
std::string_view checked_key(std::string_view key, const Place& place);
std::string_view checked_type(std::string_view type, const Place& place);
pg::OptionalText checked_hash(pg::OptionalText hash, const Place& place);
Decimal checked_weight(std::string_view weight, const Place& place);
pg::Json checked_kind(pg::Json value, pg::Json::Kind kind, const Place& place);
// An object, or for null the empty one.
pg::StoredJson checked_metadata(pg::Json metadata, const Place& place);

// A member that is absent counts as null.
pg::OptionalText optional_string(pg::Json value, const Place& place);
std::optional<std::int64_t> optional_integer(pg::Json value, std::int64_t lowest,
                                             std::int64_t highest, const Place& place);

// Raise 55000 if only the function that manages the graph may do that.
Graph& with_free_structure(Graph& graph);
Graph& with_free_states(Graph& graph);
// Raises 55000 unless that function manages the graph.
Graph& managed_by(Graph& graph, std::string_view manager);

}  // namespace dag::graph
