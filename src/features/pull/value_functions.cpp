// dag.set, dag.pull, dag.freshness and dag.invalidate.
#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "features/pull/evaluator.hpp"
#include "graph/read/rights.hpp"
#include "graph/write/checks.hpp"
#include "pg/boundary/call.hpp"
#include "pg/server/user_function.hpp"

namespace dag::pull {
namespace {

std::optional<graph::NodeRef> find_up_to_date(graph::Graph& graph, const Expression& node) {
    const std::optional<Node> number = managed_by(graph, manager).find(key_of(node));
    if (number && (graph.header().unclean_count == 0 || graph.states().is_clean(*number))) {
        return graph::NodeRef{&graph, *number};
    }
    return std::nullopt;
}

// Takes no lock and writes nothing.
bool return_if_up_to_date(pg::Call& call, const Expression& node) {
    const pg::FreshSnapshot snapshot;
    graph::Reader reader;
    const std::optional<graph::NodeRef> found = find_up_to_date(reader.open(call.text(0)), node);
    if (found) {
        call.return_value(pg::StoredJson{Store(found->graph->id()).value_of_clean(*found)});
    }
    return found.has_value();
}

}  // namespace

PG_DAG_FUNCTION(dag_pull) {
    call.require({"graph", "node"});
    const Expression node = parse_node(call.text(1));
    if (return_if_up_to_date(call, node)) {
        return;
    }
    // What a computor returns is cached for everyone.
    if (!pg::may_execute("dag.set(pg_catalog.text, pg_catalog.text, pg_catalog.jsonb)") ||
        !graph::may_write(call.text(0))) {
        throw Error(sqlstate::not_allowed,
                    "node " + in_quotes(key_of(node)) +
                        " is not up to date, and only an editor may compute it");
    }
    call.return_value(pg::StoredJson{Evaluator(call.text(0)).pull(node)});
}

PG_DAG_FUNCTION(dag_set) {
    call.require({"graph", "node", "value"});
    const std::string_view value = call.stored_json(2).bytes;
    if (is_unchanged_sentinel(value)) {
        throw Error(sqlstate::bad_argument, "value must not be dag.unchanged()");
    }
    Evaluator(call.text(0)).set(parse_node(call.text(1)), value);
}

PG_DAG_FUNCTION(dag_freshness) {
    call.require({"graph", "node"});
    graph::Reader reader;
    call.return_value(find_up_to_date(reader.open(call.text(0)), parse_node(call.text(1)))
                          ? "up-to-date"
                          : "potentially-outdated");
}

PG_DAG_FUNCTION(dag_invalidate) {
    call.require({"graph", "node"});
    const Expression node = parse_node(call.text(1));
    graph::write([&](graph::Writer& writer) {
        graph::Graph& graph = managed_by(writer.lock(call.text(0)), manager);
        if (const std::optional<Node> number = graph.find(key_of(node))) {
            writer.force({&graph, *number});
        } else if (!Store(graph.id()).find_rule(node)) {
            graph.require(key_of(node));
        }
        // A transaction with an older snapshot may be about to compute the node for the first time.
        writer.claim_header(graph);
        call.return_value(writer.finish().changed);
    });
}

}  // namespace dag::pull
