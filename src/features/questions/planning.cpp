// The questions as the planner's own plan nodes ask them.
#include "core/base/error.hpp"
#include "core/graph/shortest_path.hpp"
#include "core/text/text.hpp"
#include "features/questions/calls.hpp"
#include "features/questions/estimates.hpp"
#include "features/questions/membership.hpp"
#include "graph/api/arguments.hpp"

namespace dag::questions {
namespace {

using graph::Graph;

// The arguments of descendants().
struct AskedCone {
    AskedCone(const pg::Call& call, Direction direction)
        : search{.direction = direction,
                 .max_depth = graph::depth_argument(call, 2),
                 .types = graph::types_argument(call, 3)},
          graph(open_graph(call, reader, call.type_of(1))),
          start(call.is_null(1) ? std::nullopt : graph.find(graph::key_argument(call, 1))) {}

    graph::Levels find() {
        return find_levels(reader, graph, start ? std::span(&*start, 1) : std::span<const Node>(),
                           search);
    }

    const graph::LevelSearch search;
    graph::Reader reader;
    Graph& graph;
    const std::optional<Node> start;
};

class Planning final : public pg::Questions {
public:
    Planning() { pg::questions = this; }

    std::optional<pg::Estimate> estimate(const pg::PlannedCall& call) override {
        return questions::estimate(call);
    }

    std::optional<pg::PlannedGraph> describe(std::string_view name, bool is_start) override {
        std::optional<pg::PlannedGraph> found = graph::indexes->describe(name, is_start);
        if (found || is_start) {
            return found;
        }
        graph::Reader reader;
        const Graph* const graph = reader.find_any(name);
        return graph != nullptr ? std::optional(pg::PlannedGraph{graph->header().key_form.empty()})
                                : std::nullopt;
    }

    std::int64_t count(const pg::Call& call, Direction direction) override {
        AskedCone cone(call, direction);
        // That search needs no order, and is the faster one.
        if (cone.start && cone.search.max_depth == INT32_MAX && cone.search.types.are_all() &&
            cone.graph.cached() != nullptr && !cone.graph.links(direction).any()) {
            const graph::NodeRef start{&cone.graph, *cone.start};
            std::int64_t count = -1;
            reach(cone.reader, {&start, 1}, direction)
                .of(cone.graph)
                .for_each_word([&](Node, std::uint64_t bits) { count += std::popcount(bits); });
            return count;
        }
        return static_cast<std::int64_t>(cone.find().size());
    }

    void keys(const pg::Call& call, Direction direction,
              FunctionRef<void(std::span<const std::string_view>, bool)> visit) override {
        AskedCone cone(call, direction);
        const graph::Levels levels = cone.find();
        std::vector<std::string_view> all;
        std::vector<std::string_view> some;
        for (const graph::Levels::Run& run : std::span(levels.runs).subspan(1)) {
            levels.fill_keys(run, some);
            all.insert(all.end(), some.begin(), some.end());
        }
        visit(all, cone.graph.header().key_form.empty());
    }

    void rows(const pg::Call& call, std::uint32_t table,
              FunctionRef<void(std::span<const pg::ConeRow>)> visit) override {
        AskedCone cone(call, Direction::forward);
        graph::EdgeSource* const source = cone.graph.source();
        if (source == nullptr || source->table() != table) {
            pg::forget_plans();
            throw Error(sqlstate::wrong_state,
                        "graph " + in_quotes(cone.graph.header().name) +
                            " is no longer the one that was planned for",
                        {}, "Run the statement again.");
        }
        visit(cone.start ? source->descend(*cone.start, cone.search.max_depth, cone.search.types)
                         : std::vector<pg::ConeRow>());
    }

    std::optional<std::int32_t> probe(const pg::Call& call, Direction direction,
                                      bool needs_depth) override {
        constexpr int start = 1;
        constexpr int other = 4;
        const std::int32_t max_depth = graph::depth_argument(call, 2);
        const bool is_forward = direction == Direction::forward;
        if (Membership::of(call).is_ancestor(call, is_forward ? start : other,
                                             is_forward ? other : start) != true) {
            return std::nullopt;
        }
        if (!needs_depth && max_depth == INT32_MAX) {
            return 1;
        }
        AskedCone cone(call, direction);
        const Node end = cone.graph.find(graph::key_argument(call, other)).value();
        const std::vector<Node> path = shortest_path(
            is_forward ? *cone.start : end, is_forward ? end : *cone.start,
            [&](Node node, Direction way, const auto& visit) {
                return cone.graph.scan_edges(node, way, [&](Node far, std::string_view label) {
                    return !cone.search.types.include(label) || visit(far);
                });
            });
        const auto depth = static_cast<std::int32_t>(path.size() - 1);
        return depth <= max_depth ? std::optional(depth) : std::nullopt;
    }
} planning;

}  // namespace
}  // namespace dag::questions
