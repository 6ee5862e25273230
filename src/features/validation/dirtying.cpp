// Making nodes dirty, and explaining why they are.
#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"
#include "graph/read/rights.hpp"
#include "graph/store/input_hash.hpp"
#include "graph/write/checks.hpp"
#include "graph/write/writer.hpp"
#include "pg/boundary/call.hpp"

namespace dag::validation {
namespace {

using graph::NodeRef;

// Why an unclean node needs work of its own; empty if it only waits for its inputs.
std::string own_reason(graph::Tables& tables, NodeRef node) {
    const Status status = node.status();
    std::string reason;
    if (status.state == State::failed) {
        tables.attempt.find({graph::attempt_table::by_number, {node.graph->id(), node.number}},
                            [&](const pg::Row& row, pg::RowId) {
                                reason = "failed: " +
                                         std::string(row.text(graph::attempt_table::message));
                            });
    } else if (status.forced) {
        with_node(tables, node.id(), [&](const pg::Row& row, pg::RowId) {
            reason = graph::validated(row).memo.value_or("").empty() ? "new" : "marked dirty";
        });
    } else if (status.suspect && !memo_matches(tables, node.id())) {
        reason = "changed";
    }
    return reason;
}

}  // namespace

PG_DAG_FUNCTION(dag_mark_dirty) {
    call.require({"graph", "key"});
    graph::write([&](graph::Writer& writer) {
        graph::Graph& graph = with_free_states(writer.lock(call.text(0)));
        writer.force({&graph, graph.require(call.text(1))});
        call.return_value(writer.finish().changed);
    });
}

PG_DAG_FUNCTION(dag_set_hash) {
    call.require({"graph", "key"});
    const pg::OptionalText hash = graph::checked_hash(call.optional_text(2), "properties_hash");
    graph::write([&](graph::Writer& writer) {
        graph::Graph& graph = with_free_states(writer.lock(call.text(0)));
        writer.set_hash({&graph, graph.require(call.text(1))}, hash);
        call.return_value(writer.finish().changed);
    });
}

PG_DAG_FUNCTION(dag_unclean_keys) {
    call.require({"graph"});
    graph::Reader reader;
    graph::Graph& graph = reader.open(call.text(0));
    const std::vector<Node> unclean = graph.states().find_unclean();
    call.return_rows(unclean.size(), [&](std::size_t row, std::span<pg::Value> columns) {
        columns[0] = graph.key(unclean[row]);
    });
}

// Breadth first, upstream through unclean nodes, so the nearest causes come first.
PG_DAG_FUNCTION(dag_why_dirty) {
    call.require({"graph", "key", "max_causes"});
    if (call.int4(2) < 1) {
        throw Error(sqlstate::bad_argument, "max_causes must be at least 1");
    }
    graph::Reader reader;
    const NodeRef asked = reader.open(call.text(0), call.text(1));

    std::vector<std::pair<NodeRef, std::string>> causes;
    boost::unordered_flat_map<NodeRef, NodeRef> toward_asked;
    std::vector<NodeRef> queue(asked.is_clean() ? 0 : 1, asked);
    InterruptPoll poll;
    for (std::size_t next = 0; next < queue.size() && std::ssize(causes) < call.int4(2); ++next) {
        poll.tick();
        const NodeRef node = queue[next];
        if (std::string reason = own_reason(reader.tables(), node); !reason.empty()) {
            causes.emplace_back(node, std::move(reason));
        }
        reader.for_each_neighbor(node, Direction::backward, [&](NodeRef input) {
            if (!input.is_clean() && toward_asked.try_emplace(input, node).second) {
                queue.push_back(input);
            }
        });
    }

    // Only a clean node has no cause, unless all its causes are hidden.
    if (causes.empty() && !asked.is_clean() && !graph::may_read_all()) {
        causes.emplace_back(asked, "hidden input");
    }

    std::vector<std::string> names;
    std::vector<std::string_view> path;
    call.return_rows(causes.size(), [&](std::size_t row, std::span<pg::Value> columns) {
        std::vector<NodeRef> nodes{causes[row].first};
        while (nodes.back() != asked) {
            poll.tick();
            nodes.push_back(toward_asked.at(nodes.back()));
        }
        names = names_from(*asked.graph, nodes);
        path.assign(names.begin(), names.end());
        columns[0] = names.front();
        columns[1] = causes[row].second;
        columns[2] = path;
    });
}

}  // namespace dag::validation
