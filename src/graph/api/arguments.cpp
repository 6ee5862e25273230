#include "graph/api/arguments.hpp"

#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "pg/values/key_type.hpp"

namespace dag::graph {

std::string key_argument(const pg::Call& call, int argument) {
    if (pg::is_array_type(call.type_of(argument))) {
        throw Error(sqlstate::bad_argument,
                    "argument " + std::to_string(argument + 1) + " must be one key, not an array",
                    {}, "For several keys, use dag.descendants_of or dag.ancestors_of.");
    }
    return call.as_text(argument);
}

Direction direction_argument(const pg::Call& call, int argument) {
    const std::string_view name = call.text(argument);
    if (name != "forward" && name != "backward") {
        throw Error(sqlstate::bad_argument,
                    "direction must be forward or backward, not " + in_quotes(name));
    }
    return name == "forward" ? Direction::forward : Direction::backward;
}

std::int32_t depth_argument(const pg::Call& call, int argument) {
    const std::int32_t depth = call.is_null(argument) ? INT32_MAX : call.int4(argument);
    if (depth < 0) {
        throw Error(sqlstate::bad_argument, "max_depth must not be negative");
    }
    return depth;
}

EdgeTypes types_argument(const pg::Call& call, int argument) {
    return call.is_null(argument) ? EdgeTypes() : EdgeTypes(call.texts(argument, "edge_types"));
}

void return_levels(pg::Call& call, Reader& reader, NodeRef start, LevelSearch search,
                   FunctionRef<void(int, pg::Column&, const Levels&, const Levels::Run&)> fill) {
    search.enough = call.wanted_portion().rows;
    Levels levels = find_levels(reader, *start.graph, {&start.number, 1}, search);
    return_portion(call, levels, fill);
}

// The cache may change between two portions, and with it the order within a level. So a portion
// passes on which nodes have been returned, and not how many.
void return_portion(pg::Call& call, Levels& levels,
                    FunctionRef<void(int, pg::Column&, const Levels&, const Levels::Run&)> fill) {
    const pg::Portion portion = call.wanted_portion();
    std::string returned(portion.resume.value_or(""));
    if (portion.resume || !levels.is_whole) {
        levels.skip_and_add_to(returned);
    }
    call.return_columns(
        levels.size(),
        [&](int number, pg::Column& column) {
            for (const Levels::Run& run : std::span(levels.runs).subspan(1)) {
                fill(number, column, levels, run);
            }
        },
        levels.is_whole ? pg::OptionalText() : returned);
}

}  // namespace dag::graph
