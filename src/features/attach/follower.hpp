// How a graph follows a table. The arguments of the table's triggers are the only record of it, so
// it goes with the table through renames, dumps and DROP TABLE.
#pragma once

#include <span>

#include "core/graph/shortest_path.hpp"
#include "pg/tables/user_table.hpp"

namespace dag::attach {

inline constexpr std::string_view attach_manager = "attach";
inline constexpr std::string_view constraint_manager = "keep_acyclic";

inline bool is_our_manager(std::string_view name) {
    return name == attach_manager || name == constraint_manager;
}

struct Follower {
    // The graph, the holder, the manager, and for keep_acyclic whether there is validation and
    // whether there are scopes. Version 0.1.0 gave only the first two.
    explicit Follower(std::span<const std::string_view> arguments);

    // The one that a graph, or the graph of one of its scopes, is kept by; with the table.
    static std::optional<std::pair<Follower, std::uint32_t>> of(std::string_view graph);
    static std::vector<std::pair<Follower, std::uint32_t>> all_constraints();

    // Raises an error if the columns are gone, or cannot be read.
    std::shared_ptr<const pg::UserTable> open(std::uint32_t table) const;
    // Refuses the first column that keys cannot be made of.
    void check_columns(const pg::UserTable& table) const;

    bool is_constraint() const { return manager == constraint_manager; }
    std::string_view key_form(const pg::UserTable& table) const;

    std::string graph;
    // The object that names the columns; see pg/tables/user_table.hpp.
    std::string holder;
    std::string manager;
    bool has_validation = true;
    bool has_scopes = false;
};

// All that a graph's changes need to know of their table, which may be gone by the commit.
struct Origin {
    Origin(const Follower& follower, const pg::UserTable& table);

    // The error for a cycle. For attach, the message starts with `culprit`.
    Error cycle_error(const std::string& culprit, std::vector<std::string> keys) const;

    Follower follower;
    std::string key_form;
    std::uint32_t table;
    std::string table_name;
    std::string constraint;
    bool shows_keys = true;
};

}  // namespace dag::attach
