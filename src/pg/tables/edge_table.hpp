// The rows behind a graph's edges, read by a query of the caller's own.
//
// The graph knows neither the other columns nor who may see them. A query leaves privileges, row
// security, collations and partitions to the server, so it can show nothing that the caller could
// not have selected.
#pragma once

#include <vector>

#include "core/base/function_ref.hpp"
#include "pg/values/keys.hpp"
#include "pg/values/value.hpp"

namespace dag::pg {

// Its table is locked, and it lives within one call.
struct EdgeTable {
    struct Term {
        static Term of_table(std::uint32_t table, std::int16_t column);
        // `column` is the table's, or 0 for an expression.
        static Term of_index(std::uint32_t index, int place, std::int16_t column,
                             std::uint32_t type);

        std::string sql = "NULL";
        std::uint32_t type = 0;
        std::int16_t column = 0;
    };

    struct RankedRow {
        OptionalText source;
        OptionalText target;
        OptionalText type;
        // Among the rows with its source, or among those with one end. Ties have the same.
        std::int64_t rank;
    };
    using Visit = FunctionRef<void(const RankedRow&)>;

    // These three narrow the rows down to the graph's. The first takes a node tree, or nothing.
    void restrict_to(const std::string& condition);
    void restrict_to_value(const Term& term, OptionalText value);
    void restrict_to_time(const Term& period, std::string_view time);

    // Raises 22023 for a name that is not a column's.
    void order_by(std::span<const std::string> columns);

    // Whether rows are found faster by their targets than by their sources.
    bool prefers_targets() const;
    void scan_by(const Term& end, std::span<const std::string_view> keys, Visit visit) const;
    void scan_rows_with_one_end(Visit visit) const;

    std::uint32_t table = 0;
    Term source{}, target{}, type{};
    std::string conditions{};
    std::string order{};
};

}  // namespace dag::pg
