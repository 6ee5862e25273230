// Row estimates for the planner, for functions with SUPPORT dag_private.rows_support or
// dag_private.estimate_support.
#pragma once

#include <optional>
#include <string_view>

#include "pg/values/value.hpp"

namespace dag::pg {

// A call whose graph is known while planning, by a role that may make it.
struct PlannedCall {
    std::string_view function;
    std::string_view graph;
    // The next two arguments, if they are known and of such types. The key is left out where
    // there is no join to plan.
    OptionalText key{};
    std::optional<std::int32_t> max_depth{};
};

// The engine installs it. Without a result, the function's declared ROWS count.
inline std::optional<double> (*estimate_rows)(const PlannedCall& call) = nullptr;

}  // namespace dag::pg
