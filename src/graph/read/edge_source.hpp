// How the engine reads a graph that it does not store: that of an index on a user's table.
#pragma once

#include <functional>
#include <memory>

#include "core/graph/topology.hpp"
#include "graph/store/header.hpp"
#include "pg/planner/questions.hpp"

namespace dag::graph {

class EdgeTypes;

// One graph under the active snapshot, for one call, in which alone its nodes' numbers hold. The
// functions are those of Graph.
class EdgeSource {
public:
    virtual ~EdgeSource() noexcept(false) {}

    // Sets the key form, and the counts as far as they are known.
    virtual void describe(Header& header) const = 0;

    virtual std::optional<Node> find(std::string_view key) = 0;
    virtual std::string_view key(Node node) = 0;
    virtual bool scan_edges(Node node, Direction direction,
                            FunctionRef<bool(Node, std::string_view)> visit) = 0;
    virtual void for_each_edge(Node node, Direction direction,
                               FunctionRef<void(Node, std::string_view)> visit) = 0;
    // Null unless it costs next to nothing.
    virtual std::shared_ptr<Topology> topology_at_hand() = 0;

    // A search is about to go through all of a node's cone.
    virtual void expect_cone(Node start, Direction direction) = 0;
    // Its table, if that is an ordinary one; otherwise 0.
    virtual std::uint32_t table() const = 0;
    // The cone of a node in a tree, in no particular order.
    virtual std::vector<pg::ConeRow> descend(Node start, std::int32_t max_depth,
                                             const EdgeTypes& types) = 0;
    // A test of two keys which is true only if no path leads from the first to the second. It lasts
    // as long as the snapshot, and calls no server code. It may be empty.
    virtual std::function<bool(std::string_view, std::string_view)> make_disproof() = 0;
    // For the planner. The first is nothing unless it costs next to nothing.
    virtual std::optional<double> estimate_cone(Node node, Direction direction) = 0;
    virtual double estimate_nodes() = 0;

    // These two come before any number has been given out.
    virtual std::vector<Node> nodes() = 0;
    virtual std::shared_ptr<Topology> topology() = 0;
};

// The feature that has such graphs installs one of these.
class Indexes {
public:
    enum class Refusal { raises, gives_null };
    using Report = FunctionRef<void(const std::string& graph, const std::string& problem)>;

    // Null if the name is not that of an index's graph.
    virtual std::unique_ptr<EdgeSource> open(std::string_view name, Refusal refusal) = 0;
    // If it is, this raises an error which says that the call needs a stored graph.
    virtual void refuse_as_stored(std::string_view name) = 0;
    // As pg::Questions::describe(), but nothing unless the graph can only be an index's.
    virtual std::optional<pg::PlannedGraph> describe(std::string_view name, bool is_start) = 0;
    // Checks the index of that graph, or all that the caller may ask. Returns whether the name is
    // that of an index's graph alone.
    virtual bool verify(pg::OptionalText name, Report report) = 0;

protected:
    ~Indexes() = default;
};

inline Indexes* indexes = nullptr;

}  // namespace dag::graph
