#include "graph/write/sync.hpp"

#include <algorithm>
#include <set>
#include <tuple>

#include "core/base/interrupts.hpp"

namespace dag::graph {
namespace {

auto identity_of(const EdgeFields& edge) {
    return std::tie(edge.ends.target, edge.ends.source, edge.type);
}

bool comes_before(const EdgeFields& left, const EdgeFields& right) {
    return identity_of(left) < identity_of(right);
}

// Draft nodes are "drafted" here, to tell their numbers from those of stored nodes.
class Reconciler {
public:
    Reconciler(Writer& writer, Graph& graph, Draft& draft)
        : writer_(writer), graph_(graph), draft_(draft), stored_as_(draft.nodes.size()) {}

    SyncCounts run() {
        const std::int32_t edges_before = graph_.header().edge_count;
        reconcile_nodes();
        reconcile_edges();
        if (draft_.cross_edges) {
            reconcile_cross_edges();
        }
        counts_.edges_removed = edges_before + counts_.edges_added - graph_.header().edge_count;
        return counts_;
    }

private:
    void reconcile_nodes() {
        std::vector<Node> gone;
        std::vector<Node> changed;
        writer_.tables().node.scan(
            {node_table::by_number, {graph_.id()}}, [&](const pg::Row& row, pg::RowId) {
                const NodeFields stored = node_fields(row);
                const Node number = row.int4(node_table::number);
                if (const std::optional<Node> drafted = draft_.find(stored.key)) {
                    stored_as_[*drafted] = number;
                    if (differ(stored, draft_.nodes[*drafted])) {
                        changed.push_back(*drafted);
                    }
                } else {
                    gone.push_back(number);
                }
            });

        for (const Node number : gone) {
            writer_.remove_node({&graph_, number});
        }
        for (const Node drafted : changed) {
            writer_.update_node({&graph_, *stored_as_[drafted]}, draft_.nodes[drafted]);
        }
        for (const Node drafted : draft_.order) {
            if (!stored_as_[drafted]) {
                stored_as_[drafted] = writer_.add_node(graph_, draft_.nodes[drafted]);
                ++counts_.added;
            }
        }
        counts_.removed = std::ssize(gone);
        counts_.changed = std::ssize(changed);
    }

    // Both lists are in the index's order, so one pass merges them.
    void reconcile_edges() {
        for (EdgeFields& edge : draft_.edges) {
            edge.ends = {*stored_as_[edge.ends.source], *stored_as_[edge.ends.target]};
        }
        sort_edges(draft_.edges);

        std::vector<std::pair<Edge, std::string>> gone;
        std::vector<const EdgeFields*> added;
        std::vector<const EdgeFields*> changed;
        auto wanted = draft_.edges.cbegin();
        const auto end = draft_.edges.cend();
        writer_.tables().edge.scan(
            {edge_table::by_target, {graph_.id()}}, [&](const pg::Row& row, pg::RowId) {
                const EdgeFields stored = edge_fields(row);
                for (; wanted != end && comes_before(*wanted, stored); ++wanted) {
                    added.push_back(&*wanted);
                }
                if (wanted == end || comes_before(stored, *wanted)) {
                    gone.emplace_back(stored.ends, stored.type);
                } else if (const EdgeFields& same = *wanted++; same.metadata != stored.metadata) {
                    changed.push_back(&same);
                }
            });
        for (; wanted != end; ++wanted) {
            added.push_back(&*wanted);
        }

        for (const auto& [ends, type] : gone) {
            writer_.remove_edge(graph_, ends, type);
        }
        for (const EdgeFields* edge : changed) {
            writer_.put_edge(graph_, *edge);
        }
        for (const EdgeFields* edge : added) {
            writer_.add_edge(graph_, *edge);
        }
        counts_.edges_added = std::ssize(added);
    }

    void reconcile_cross_edges() {
        std::set<std::pair<Node, NodeId>> unwanted;
        graph_.links(Direction::backward).for_each([&](Node target, NodeId source) {
            // The caller could not have listed one from a graph that is hidden from them.
            if (!writer_.open(source).graph->is_hidden) {
                unwanted.emplace(target, source);
            }
        });
        std::set<std::pair<Node, NodeId>> done;
        for (const DraftCrossEdge& edge : *draft_.cross_edges) {
            const Node target = *stored_as_[edge.target];
            if (done.emplace(target, edge.source.id()).second) {
                unwanted.erase({target, edge.source.id()});
                writer_.put_cross_edge(edge.source, {&graph_, target}, edge.fields);
            }
        }
        for (const auto& [target, source] : unwanted) {
            writer_.remove_cross_edge(source, {&graph_, target});
        }
    }

    Writer& writer_;
    Graph& graph_;
    Draft& draft_;
    std::vector<std::optional<Node>> stored_as_;
    SyncCounts counts_;
};

}  // namespace

void sort_edges(std::vector<EdgeFields>& edges) {
    InterruptPoll poll;
    std::stable_sort(edges.begin(), edges.end(),
                     [&](const EdgeFields& left, const EdgeFields& right) {
                         poll.tick();
                         return comes_before(left, right);
                     });
    const auto same = [](const EdgeFields& left, const EdgeFields& right) {
        return identity_of(left) == identity_of(right);
    };
    edges.erase(std::unique(edges.begin(), edges.end(), same), edges.end());
}

SyncCounts write_differences(Writer& writer, Graph& graph, Draft& draft) {
    return Reconciler(writer, graph, draft).run();
}

SyncCounts write_draft(Writer& writer, Graph& graph, Draft& draft) {
    return graph.header().node_count == 0 ? write_baseline(writer, graph, draft)
                                          : write_differences(writer, graph, draft);
}

std::string sync_result_members(const Graph& graph, const SyncCounts& counts,
                                const StatusChanges& states) {
    const std::pair<const char*, std::int64_t> members[] = {
        {"version", graph.header().version},
        {"node_count", graph.header().node_count},
        {"edge_count", graph.header().edge_count},
        {"added", counts.added},
        {"removed", counts.removed},
        {"changed", counts.changed},
        {"edges_added", counts.edges_added},
        {"edges_removed", counts.edges_removed},
        {"dirtied", states.dirtied}};
    std::string text;
    for (const auto& [name, value] : members) {
        text += (text.empty() ? "\"" : ", \"") + std::string(name) + "\": " + std::to_string(value);
    }
    return text;
}

}  // namespace dag::graph
