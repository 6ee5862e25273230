// What the planner and its plan nodes need to know of the engine's questions. features/questions
// provides it.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "core/graph/node_set.hpp"
#include "pg/boundary/call.hpp"

namespace dag::pg {

// A call whose graph is known while planning, by a role that may make it.
struct PlannedCall {
    // is_ancestor counts as descendants or as ancestors.
    std::string_view function;
    std::string_view graph;
    // Empty if they are not known.
    std::vector<std::string_view> keys{};
    std::optional<std::int32_t> max_depth{};
    std::optional<std::vector<std::string_view>> types{};
    // The plan may depend on the estimate, so that it is worth some of the question's own work.
    bool is_decisive = false;
};

struct Estimate {
    double rows;
    // Of the whole graph; 0 if that is not known.
    double nodes;
};

// What holds for all graphs whose names start in a certain way.
struct PlannedGraph {
    // Two texts are the same key only if they are equal.
    bool has_exact_keys = false;
    // Only for an index: its table, and that table's column for the target, or 0 for an expression.
    std::uint32_t table = 0;
    std::int16_t target_column = 0;
};

// One node of a cone, and the row whose edge leads to it.
struct ConeRow {
    std::string_view key;
    std::int32_t depth;
    std::uint64_t address;
};

class Questions {
public:
    // Without a result, the function's declared ROWS count.
    virtual std::optional<Estimate> estimate(const PlannedCall& call) = 0;
    // `is_start` means that the name goes on with a scope or a time. Neither raises an error for a
    // name that the caller cannot use.
    virtual std::optional<PlannedGraph> describe(std::string_view graph, bool is_start) = 0;

    // These take the arguments of descendants(), and raise its errors.

    virtual std::int64_t count(const Call& cone, Direction direction) = 0;
    // The keys that `visit` is given last until it returns.
    virtual void keys(
        const Call& cone, Direction direction,
        FunctionRef<void(std::span<const std::string_view>, bool are_exact)> visit) = 0;
    // Forward, from an index on that table.
    virtual void rows(const Call& cone, std::uint32_t table,
                      FunctionRef<void(std::span<const ConeRow>)> visit) = 0;
    // The depth of the key in the fifth argument, which without `needs_depth` may be any; nothing
    // if it is not in the cone. It is fast for many calls from one place.
    virtual std::optional<std::int32_t> probe(const Call& cone, Direction direction,
                                              bool needs_depth) = 0;

protected:
    ~Questions() = default;
};

inline Questions* questions = nullptr;

// For a graph's name that has come to mean another graph. The server does not notice that.
void forget_plans();

// The object of a function's place in a statement, which lasts from call to call. `make` and
// `destroy` are of its type.
void* kept_between_calls(const Call& call, void* (*make)(), void (*destroy)(void*));

}  // namespace dag::pg
