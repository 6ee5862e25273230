#include "features/attach/storing.hpp"

#include <boost/unordered/unordered_flat_set.hpp>
#include <unordered_set>

#include "core/text/text.hpp"
#include "features/attach/row_counts.hpp"
#include "graph/write/sync.hpp"

namespace dag::attach {
namespace {

using graph::EdgeFields;
using graph::Graph;
using graph::Writer;

// With validation, the order of nodes is the order of work, so it should not depend on that of
// rows.
std::vector<RowChange> net_changes(const RowLog& log, RowLog::Range range) {
    std::vector<RowChange> net = log.net(range);
    if (log.origin.follower.has_validation) {
        const auto texts = [&](const Pair& pair) {
            return std::tuple(log.texts[pair.source], log.texts[pair.target], pair.type);
        };
        interruptible_sort(net, [&](const RowChange& left, const RowChange& right) {
            return texts(left.pair) < texts(right.pair);
        });
    }
    return net;
}

// It reads all that it needs before it writes a node, after which the cache would be of no use.
class Storer {
public:
    Storer(Writer& writer, Graph& graph, const RowLog& log)
        : writer_(writer), graph_(graph), log_(log), stored_(writer.tables(), graph, log) {}

    void plan(std::span<const RowChange> net, bool replaces) {
        if (net.size() > 16 && 16 * std::ssize(net) > graph_.header().size()) {
            graph_.topology();
        }
        for_each_pair(net, [&](std::span<const RowChange> changes) {
            const Pair& pair = changes.front().pair;
            const RowCount before = stored_.count(pair);
            RowCount after = replaces ? RowCount() : before;
            after.add(log_, changes);
            lacks_rows |= after.rows < 0 || std::ranges::any_of(
                                                after.rows_by_weight,
                                                [](const auto& rows) { return rows.second < 0; });
            if (after.surplus(pair) != before.surplus(pair)) {
                set_surplus(pair, after.surplus(pair));
            }
            if (after.rows <= 0) {
                plan_removal(pair, before.rows > 0);
            } else if (!pair.is_edge()) {
                number_of(pair.source);
            } else if (before.rows <= 0 || replaces ||
                       after.rows_by_weight != before.rows_by_weight) {
                const pg::StoredJson metadata =
                    after.rows_by_weight.empty()
                        ? pg::StoredJson::empty_object()
                        : pg::StoredJson{*metadata_.insert(after.metadata()).first};
                const Node source = number_of(pair.source);
                (before.rows > 0 ? changed_ : added_)
                    .push_back({{source, number_of(pair.target)}, log_.type_of(pair), metadata});
            }
        });
    }

    // Into an empty graph, as its baseline.
    void write_baseline() {
        graph::Draft draft;
        draft.nodes = std::move(new_nodes_);
        draft.edges = std::move(added_);
        const Node first = graph_.header().next_number;
        for (EdgeFields& edge : draft.edges) {
            edge.ends = {edge.ends.source - first, edge.ends.target - first};
        }
        draft.sort();
        graph::write_baseline(writer_, graph_, draft);
    }

    void write() {
        for (const EdgeFields& edge : removed_) {
            writer_.remove_edge(graph_, edge.ends, edge.type);
        }
        for (const EdgeFields& edge : changed_) {
            writer_.put_edge(graph_, edge);
        }
        add_nodes_and_edges();
        writer_.see_own_writes();
        for (const auto& [key, number] : maybe_unused_) {
            if (!graph_.has_edges(number) && stored_.count({key}).rows <= 0) {
                writer_.remove_node({&graph_, number});
            }
        }
        if (!log_.origin.follower.has_validation) {
            writer_.leave_clean(graph_);
        }
    }

    // Whether more rows have gone than were there.
    bool lacks_rows = false;

private:
    // New nodes will get the next numbers, in this order.
    Node number_of(Text key) {
        const auto [entry, is_new] = numbers_.try_emplace(key);
        if (is_new) {
            const std::optional<Node> known = stored_.find(key);
            entry->second =
                known.value_or(graph_.header().next_number + static_cast<Node>(new_nodes_.size()));
            if (!known) {
                new_nodes_.push_back({log_.texts[key]});
            }
        }
        return entry->second;
    }

    void set_surplus(const Pair& pair, std::int64_t surplus) {
        stored_.set_surplus(pair, surplus);
        // Another transaction's overlay may have counted these rows.
        if (log_.origin.follower.is_constraint()) {
            writer_.note_change(graph_);
        } else {
            writer_.claim_header(graph_);
        }
    }

    void plan_removal(const Pair& pair, bool was_stored) {
        if (!was_stored) {
            return;
        }
        maybe_unused_.emplace(pair.source, number_of(pair.source));
        if (pair.is_edge()) {
            maybe_unused_.emplace(pair.target, number_of(pair.target));
            removed_.push_back(
                {{number_of(pair.source), number_of(pair.target)}, log_.type_of(pair)});
        }
    }

    void add_nodes_and_edges() {
        if (log_.origin.follower.has_validation) {
            for (const graph::NodeFields& node : new_nodes_) {
                writer_.add_node(graph_, node);
            }
            for (const EdgeFields& edge : added_) {
                writer_.add_edge(graph_, edge);
            }
            return;
        }
        std::vector<const graph::NodeFields*> nodes(new_nodes_.size());
        std::ranges::transform(new_nodes_, nodes.begin(), [](const auto& node) { return &node; });
        writer_.store_nodes(graph_, nodes, [](std::size_t) { return pg::OptionalText(); });
        graph::sort_edges(added_);
        writer_.store_edges(graph_, added_);
    }

    Writer& writer_;
    Graph& graph_;
    const RowLog& log_;
    StoredCounts stored_;
    boost::unordered_flat_map<Text, Node> numbers_;
    std::vector<graph::NodeFields> new_nodes_;
    std::vector<EdgeFields> removed_;
    std::vector<EdgeFields> changed_;
    std::vector<EdgeFields> added_;
    std::unordered_set<std::string> metadata_;
    std::map<Text, Node> maybe_unused_;
};

// The nodes and edges that no row names.
void remove_others(Writer& writer, Graph& graph, const RowLog& log,
                   std::span<const RowChange> net) {
    boost::unordered_flat_set<Pair> named;
    for (const RowChange& change : net) {
        named.insert({change.pair, {change.pair.source}, {change.pair.target}});
    }
    boost::unordered_flat_map<Node, Text> keys;
    std::vector<Node> nodes;
    writer.tables().node.scan(
        {graph::node_table::by_number, {graph.id()}}, [&](const pg::Row& row, pg::RowId) {
            const Node number = row.int4(graph::node_table::number);
            if (const auto key = log.texts.find(row.text(graph::node_table::key));
                key && named.contains({*key})) {
                keys.emplace(number, *key);
            } else {
                nodes.push_back(number);
            }
        });
    for (const Node number : nodes) {
        writer.remove_node({&graph, number});
    }
    std::vector<std::pair<Edge, std::string>> edges;
    writer.tables().edge.scan({graph::edge_table::by_target, {graph.id()}}, [&](const pg::Row& row,
                                                                                pg::RowId) {
        const EdgeFields edge = graph::edge_fields(row);
        const auto type = log.texts.find(edge.type == graph::default_edge_type ? "" : edge.type);
        if (!type ||
            !named.contains({keys.at(edge.ends.source), keys.at(edge.ends.target), *type})) {
            edges.emplace_back(edge.ends, edge.type);
        }
    });
    for (const auto& [ends, type] : edges) {
        writer.remove_edge(graph, ends, type);
    }
}

}  // namespace

Graph& lock_followed(Writer& writer, std::string_view name, const Origin& origin) {
    const Follower& follower = origin.follower;
    Graph& graph = writer.lock_managed(name, follower.manager, !follower.has_validation);
    if (graph.header().key_form != origin.key_form) {
        writer.set_manager(graph, follower.manager, !follower.has_validation, origin.key_form);
    }
    return graph;
}

void create_if_missing(const Origin& origin) {
    graph::write(
        [&](Writer& writer) {
            if (!graph::Header::find(writer.tables(), origin.follower.graph)) {
                lock_followed(writer, origin.follower.graph, origin);
                writer.finish();
            }
        },
        graph::Trust::extension);
}

void store_changes(Writer& writer, Graph& graph, const RowLog& log, RowLog::Range range,
                   bool is_mid_statement) {
    Storer storer(writer, graph, log);
    storer.plan(net_changes(log, range), false);
    if (is_mid_statement && storer.lacks_rows) {
        throw Error(sqlstate::not_supported,
                    "cannot write to graph " + in_quotes(graph.header().name) +
                        " from a trigger that has changed rows of the running statement again",
                    {}, "Use a deferred constraint trigger.");
    }
    storer.write();
}

void store_all(Writer& writer, Graph& graph, const RowLog& log) {
    const std::vector<RowChange> net = net_changes(log, {0, log.size()});
    const bool is_empty = graph.header().node_count == 0;
    remove_others(writer, graph, log, net);
    if (!log.origin.follower.has_validation) {
        writer.leave_clean(graph);
    }
    StoredCounts::clear_surplus(graph.id());
    writer.claim_header(graph);
    writer.flush();

    Storer storer(writer, graph, log);
    storer.plan(net, true);
    if (is_empty) {
        storer.write_baseline();
    } else {
        storer.write();
    }
}

}  // namespace dag::attach
