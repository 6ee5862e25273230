// Reading chosen columns of a user's table: all its rows, or those that a trigger was fired for.
// No privilege or row security applies, and no code of the user's runs but the table's filter.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "core/base/function_ref.hpp"
#include "pg/boundary/call.hpp"
#include "pg/values/keys.hpp"

namespace dag::pg {

// What a trigger function is called for.
struct TriggerCall {
    // Raises an error if it is called in another way.
    explicit TriggerCall(const Call& call);

    const void* data;
    std::uint32_t table;
    bool is_before;
    bool is_for_row;
    bool is_truncate;
    bool is_of_constraint;
    // As on a logical subscriber, where statements fire no triggers.
    bool is_replicated;
    std::uint32_t role;
    // Lasts from row to row of a statement.
    void* function;
    std::vector<std::string_view> arguments;
};

// The choice of columns is kept in an object of the table, so that it follows renames and dumps.
// That is either a trigger with the column list UPDATE OF source, target, or statistics on
//
//     true OR ROW(source, target, type, weight, scope, filter) IS NULL
//
// with constants for what is not used. Unlike a trigger, statistics let a column change its type.
class UserTable {
public:
    enum Role { source, target, type, weight, scope, roles };
    using Values = std::array<OptionalText, roles>;

    // Null if neither the table nor one that it is a partition of has such an object.
    static std::shared_ptr<const UserTable> find(std::uint32_t table, std::string_view holder);

    struct Column {
        std::int16_t number = 0;  // 0 if it is not used
        std::string name{};
        std::uint32_t type = 0;
        std::string type_name{};
        ValueKind kind = ValueKind::other;
        bool is_virtual = false;
        // False under a collation by which different texts can be equal.
        bool is_deterministic = true;
    };

    // Rows that pass the filter, with -1 for an old version and 1 for a new one. It leaves out
    // updates that change none of the columns.
    void scan_changes(const TriggerCall& trigger,
                      FunctionRef<void(const Values&, int)> visit) const;
    // Its own rows, under the active snapshot. The filter runs as the table's owner, as it would
    // when an index is built.
    void scan_while(FunctionRef<bool(const Values&)> visit) const;
    // Whether it is an ordinary table that has no page yet.
    bool is_blank() const;
    // Whether this transaction keeps all others from using the root.
    bool holds_root() const;

    // Whether PostgreSQL would show the current role this table's keys in a constraint's error.
    bool may_show_keys() const;

    std::uint32_t id = 0;
    // The table with that object.
    std::uint32_t root = 0;
    std::string root_name;
    // Of the root's constraint trigger for that object, if it has one.
    std::string constraint;
    std::array<Column, roles> columns;
    // A node tree as text; empty if there is none.
    std::string filter;
};

// Checks a condition on a table's rows by the rules for a partial index, and returns it as the
// server would print it.
std::string checked_filter(std::uint32_t table, std::string_view condition);

}  // namespace dag::pg
