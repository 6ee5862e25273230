// Workers' claims. A claim is live while its node is validating, its token is the node's latest
// and its lease has not run out. Dirtying a node therefore voids its claim with no further write.
#include "core/base/error.hpp"
#include "features/validation/selection.hpp"
#include "graph/write/checks.hpp"
#include "graph/write/writer.hpp"
#include "pg/boundary/call.hpp"
#include "pg/server/server.hpp"

namespace dag::validation {
namespace {

using graph::Graph;
using graph::NodeRef;
using graph::Tables;
using graph::Writer;
namespace column = graph::attempt_table;

struct Claim {
    NodeRef node;
    pg::RowId row;
    std::int32_t lapses = 0;
    std::optional<std::int32_t> max_attempts{};
};

// The arguments of dag.claim and dag.claim_for, by position; -1 if there is none.
struct ClaimArguments {
    int max_nodes;
    int lease;
    int targets = -1;
    int types = -1;
    int max_attempts = -1;
};

void set_state(NodeRef node, State state) {
    Status status = node.status();
    status.state = state;
    // A node that was validating has clean inputs.
    status.ready = state == State::dirty;
    node.graph->states().set(node.number, status);
}

pg::Timestamp lease_end(const pg::Call& call, int argument) {
    const pg::Timestamp now = pg::clock_time();
    const pg::Timestamp end = call.add_interval(now, argument);
    if (end <= now) {
        throw Error(sqlstate::bad_argument, "lease must be positive");
    }
    return end;
}

std::vector<Claim> expired_claims(Tables& tables, Graph& graph) {
    std::vector<Claim> expired;
    tables.attempt.scan(
        {column::by_expiry, {graph.id()}, {}, pg::clock_time()},
        [&](const pg::Row& row, pg::RowId id) {
            expired.push_back({{&graph, static_cast<Node>(row.int4(column::number))},
                               id,
                               row.int4(column::lapses),
                               row.optional_int4(column::max_attempts)});
        });
    return expired;
}

// The row stays, with its count of lapses.
void offer_again(Writer& writer, const Claim& claim, std::int32_t lapses) {
    writer.tables().attempt.update(claim.row,
                                   {{column::expires_at, column::never}, {column::lapses, lapses}});
    set_state(claim.node, State::dirty);
}

std::int64_t take_back_expired(Writer& writer, Graph& graph) {
    std::int64_t taken = 0;
    for (const Claim& claim : expired_claims(writer.tables(), graph)) {
        writer.claim_header(graph);
        if (claim.node.status().state != State::validating) {
            writer.tables().attempt.remove(claim.row);
            continue;
        }
        ++taken;
        if (const std::int32_t lapses = claim.lapses + 1;
            lapses < claim.max_attempts.value_or(INT32_MAX)) {
            offer_again(writer, claim, lapses);
        } else {
            writer.record_failure(claim.node, lapses == 1
                                                  ? "its worker's lease ran out"
                                                  : "its worker's lease ran out " +
                                                        std::to_string(lapses) + " times in a row");
        }
    }
    writer.flush();
    return taken;
}

void start_attempt(Tables& tables, NodeRef node, const pg::Uuid& token, pg::Timestamp expiry,
                   std::string_view worker, std::optional<std::int32_t> max_attempts) {
    pg::RowId earlier;
    std::int32_t lapses = 0;
    if (tables.attempt.find({column::by_number, {node.graph->id(), node.number}},
                            [&](const pg::Row& row, pg::RowId id) {
                                earlier = id;
                                lapses = row.int4(column::lapses);
                            })) {
        tables.attempt.remove(earlier);
    }
    tables.attempt.insert(
        {node.graph->id(), node.number, token, expiry, worker, {}, lapses, max_attempts});
    set_state(node, State::validating);
}

// A transaction that claims and then completes keeps this graph locked while it waits for those
// downstream. If others could be waiting the opposite way, it takes them all now.
Graph& lock_for_claim(Writer& writer, std::string_view name, std::size_t count) {
    Graph& unlocked = writer.open(name);
    if (!unlocked.links(Direction::forward).any() ||
        (count == 1 && !unlocked.links(Direction::backward).any())) {
        return writer.lock_alone(name);
    }
    writer.lock(
        [&] { return graph::LockRequest{.graphs = {}, .with_downstream = {std::string(name)}}; });
    return writer.open(name);
}

Wanted read_wanted(const pg::Call& call, const ClaimArguments& at, Graph& graph) {
    Wanted wanted{static_cast<std::size_t>(call.int4(at.max_nodes))};
    if (at.targets >= 0 && !call.is_null(at.targets)) {
        wanted.targets.emplace();
        for (const std::string_view key : call.texts(at.targets, "targets")) {
            wanted.targets->push_back(graph.require(key));
        }
    }
    if (at.types >= 0 && !call.is_null(at.types)) {
        wanted.types = call.texts(at.types, "types");
    }
    return wanted;
}

void claim(pg::Call& call, const ClaimArguments& at) {
    const std::string_view worker = graph::checked_key(call.text(1), "worker");
    const auto max_attempts =
        at.max_attempts < 0 ? std::nullopt : call.optional_int4(at.max_attempts);
    if (call.int4(at.max_nodes) < 1) {
        throw Error(sqlstate::bad_argument, "max_nodes must be at least 1");
    }
    if (max_attempts.value_or(1) < 1) {
        throw Error(sqlstate::bad_argument, "max_attempts must be at least 1");
    }
    lease_end(call, at.lease);

    std::vector<std::pair<std::string, pg::Uuid>> claimed;
    graph::write([&](Writer& writer) {
        // An idle worker's poll takes no lock and writes nothing.
        Graph& unlocked = with_free_states(writer.open(call.text(0)));
        const std::size_t count = read_wanted(call, at, unlocked).count;
        if (unlocked.header().ready_count == 0 &&
            expired_claims(writer.tables(), unlocked).empty()) {
            return;
        }
        Graph& graph = lock_for_claim(writer, call.text(0), count);
        take_back_expired(writer, graph);
        const pg::Timestamp expiry = lease_end(call, at.lease);
        claimed.clear();
        for (const Node number : select_ready(writer, graph, read_wanted(call, at, graph))) {
            claimed.emplace_back(graph.key(number), pg::random_uuid());
            start_attempt(writer.tables(), {&graph, number}, claimed.back().second, expiry, worker,
                          max_attempts);
        }
        writer.finish();
    });
    call.return_rows(claimed.size(), [&](std::size_t row, std::span<pg::Value> columns) {
        columns[0] = claimed[row].first;
        columns[1] = claimed[row].second;
    });
}

// The arguments start with the graph, the key and the token.
std::optional<Claim> live_claim(const pg::Call& call, Tables& tables, Graph& graph) {
    const pg::Uuid token = call.uuid(2);
    const std::optional<Node> number = graph.find(call.text(1));
    if (!number) {
        bool was_removed_under_claim = false;
        tables.attempt.scan({column::by_number, {graph.id()}}, [&](const pg::Row& row, pg::RowId) {
            was_removed_under_claim |= row.uuid(column::token) == token;
        });
        if (!was_removed_under_claim) {
            graph.require(call.text(1));
        }
        return std::nullopt;
    }

    std::optional<Claim> claim;
    if (const NodeRef node{&graph, *number}; node.status().state == State::validating) {
        tables.attempt.find({column::by_number, {graph.id(), *number}},
                            [&](const pg::Row& row, pg::RowId id) {
                                if (row.uuid(column::token) == token &&
                                    row.timestamp(column::expires_at) > pg::clock_time()) {
                                    claim = {node, id, row.int4(column::lapses)};
                                }
                            });
    }
    return claim;
}

}  // namespace

PG_DAG_FUNCTION(dag_claim) {
    call.require({"graph", "worker", "max_nodes", "lease"});
    claim(call, {.max_nodes = 2, .lease = 3});
}

PG_DAG_FUNCTION(dag_claim_for) {
    call.require({"graph", "worker", "", "", "max_nodes", "lease"});
    claim(call, {.max_nodes = 4,
                 .lease = 5,
                 .targets = 2,
                 .types = 3,
                 .max_attempts = call.width() > 6 ? 6 : -1});
}

PG_DAG_FUNCTION(dag_unclaim) {
    call.require({"graph", "key", "token"});
    graph::write([&](Writer& writer) {
        Graph& graph = writer.lock_alone(call.text(0));
        const std::optional<Claim> claim = live_claim(call, writer.tables(), graph);
        if (claim) {
            offer_again(writer, *claim, claim->lapses);
        }
        writer.finish();
        call.return_value(claim.has_value());
    });
}

PG_DAG_FUNCTION(dag_renew) {
    call.require({"graph", "key", "token", "lease"});
    graph::write([&](Writer& writer) {
        Graph& graph = writer.lock_alone(call.text(0));
        const pg::Timestamp expiry = lease_end(call, 3);
        const std::optional<Claim> claim = live_claim(call, writer.tables(), graph);
        if (claim) {
            writer.tables().attempt.update(claim->row, {{column::expires_at, expiry}});
            writer.claim_header(graph);
        }
        writer.finish();
        call.return_value(claim.has_value());
    });
}

PG_DAG_FUNCTION(dag_complete) {
    call.require({"graph", "key", "token"});
    const pg::OptionalText output_hash = graph::checked_hash(call.optional_text(3), "output_hash");
    const pg::OptionalText properties_hash =
        graph::checked_hash(call.optional_text(4), "properties_hash");
    graph::write([&](Writer& writer) {
        Graph& graph = writer.lock(call.text(0));
        const std::optional<Claim> claim = live_claim(call, writer.tables(), graph);
        if (claim) {
            writer.tables().attempt.remove(claim->row);
            writer.record_result(claim->node, output_hash, properties_hash);
            writer.announce(graph, {std::string(call.text(1)), std::nullopt});
        }
        writer.finish();
        call.return_value(claim.has_value());
    });
}

PG_DAG_FUNCTION(dag_fail) {
    call.require({"graph", "key", "token", "message"});
    graph::write([&](Writer& writer) {
        Graph& graph = writer.lock_alone(call.text(0));
        const std::optional<Claim> claim = live_claim(call, writer.tables(), graph);
        if (claim) {
            writer.record_failure(claim->node, call.text(3));
        }
        writer.finish();
        call.return_value(claim.has_value());
    });
}

PG_DAG_FUNCTION(dag_expire_graph_leases) {
    graph::write([&](Writer& writer) {
        call.return_value(take_back_expired(writer, writer.lock_alone(call.text(0))));
        writer.finish();
    });
}

}  // namespace dag::validation
