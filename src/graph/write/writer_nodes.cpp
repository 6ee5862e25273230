// Writing nodes and their results.
#include "core/base/bytes.hpp"
#include "core/base/limits.hpp"
#include "core/text/text.hpp"
#include "graph/store/input_hash.hpp"
#include "graph/write/writer.hpp"

namespace dag::graph {
namespace {

// What a node's metadata means to interference.sql.
std::string role_in(pg::StoredJson metadata) {
    const pg::Json members = pg::read_json(metadata);
    return members.member("container").to_text() + members.member("part_of").to_text();
}

}  // namespace

Node Writer::store_node(Graph& graph, const NodeFields& fields, const Validated& validated,
                        Status status) {
    const Node number = graph.header().next_number;
    make_room(graph, 1, 0);
    const auto memo = validated.memo ? std::optional(pg::Bytes{*validated.memo}) : std::nullopt;
    tables().node.insert({graph.id(), number, pg::transaction_time(), fields.key, fields.type,
                          fields.properties_hash, validated.output_hash, memo, fields.metadata});
    graph.states().set(number, status);
    record(graph, {Step::Kind::add_node, number, 0, fields.key});
    return number;
}

Node Writer::add_node(Graph& graph, const NodeFields& fields) {
    const Node number = store_node(graph, fields, {}, {.state = State::dirty, .forced = true});
    candidates_.push_back({&graph, number});
    see_own_writes();
    return number;
}

bool Writer::update_node(NodeRef node, const NodeFields& fields) {
    std::optional<pg::RowId> changed;
    with_node(tables(), node.id(), [&](const pg::Row& row, pg::RowId id) {
        const NodeFields stored = node_fields(row);
        if (differ(stored, fields)) {
            changed = id;
        }
        if (stored.metadata != fields.metadata) {
            edit(*node.graph).roles_changed |= role_in(stored.metadata) != role_in(fields.metadata);
        }
        if (!same_optional_hash(stored.properties_hash, fields.properties_hash)) {
            touch(node);
        }
    });
    if (changed) {
        edit(*node.graph).content_changed = true;
        tables().node.update(*changed, {{node_table::type, fields.type},
                                        {node_table::properties_hash, fields.properties_hash},
                                        {node_table::metadata, fields.metadata}});
        see_own_writes();
    }
    return changed.has_value();
}

bool Writer::set_hash(NodeRef node, pg::OptionalText properties_hash) {
    std::optional<pg::RowId> changed;
    with_node(tables(), node.id(), [&](const pg::Row& row, pg::RowId id) {
        if (!same_optional_hash(row.optional_text(node_table::properties_hash), properties_hash)) {
            changed = id;
        }
    });
    if (changed) {
        edit(*node.graph).content_changed = true;
        tables().node.update(*changed, {{node_table::properties_hash, properties_hash}});
        see_own_writes();
        touch(node);
    }
    return changed.has_value();
}

void Writer::remove_node(NodeRef node) {
    Graph& graph = *node.graph;
    remove_edges(graph, {edge_table::by_source, {graph.id(), node.number}});
    remove_edges_into(node);
    remove_cross_edges({cross_edge_table::by_source, {graph.id(), node.number}});
    remove_cross_edges({cross_edge_table::by_target, {graph.id(), node.number}});

    // A claim stays until it expires, so that its worker is told that it is void.
    std::optional<pg::RowId> attempt;
    tables().attempt.find(
        {attempt_table::by_number, {graph.id(), node.number}},
        [&](const pg::Row& row, pg::RowId id) {
            if (row.timestamp(attempt_table::expires_at) == attempt_table::never) {
                attempt = id;
            }
        });
    if (attempt) {
        tables().attempt.remove(*attempt);
    }

    pg::RowId row_id;
    std::string key;
    with_node(tables(), node.id(), [&](const pg::Row& row, pg::RowId id) {
        row_id = id;
        key = row.text(node_table::key);
    });
    tables().node.remove(row_id);
    see_own_writes();
    --graph.header_.node_count;
    graph.states().remove(node.number);
    record(graph, {Step::Kind::remove_node, node.number, 0, key});
    edit(graph).removed_nodes.push_back(node.number);
    removed_.push_back(node);
}

void Writer::touch(NodeRef node) {
    touched_.push_back(node);
}

void Writer::force(NodeRef node) {
    Status status = node.status();
    status.forced = true;
    node.graph->states().set(node.number, status);
    // Even if it was forced before: a result that an older snapshot is computing must not count.
    claim_header(*node.graph);
    touch(node);

    // Dependents may remember a result that the node itself does not; see Memo.
    std::optional<pg::RowId> without_memo;
    if (!node.graph->header().manages_states) {
        with_node(tables(), node.id(), [&](const pg::Row& row, pg::RowId id) {
            without_memo = row.is_null(node_table::memo) ? std::optional(id) : std::nullopt;
        });
    }
    if (without_memo) {
        tables().node.update(*without_memo, {{node_table::memo, pg::Bytes{""}}});
        see_own_writes();
    }
}

// What has changed may no longer make its worker die.
void Writer::forget_lapses(NodeRef node) {
    std::optional<pg::RowId> attempt;
    tables().attempt.find({attempt_table::by_number, {node.graph->id(), node.number}},
                          [&](const pg::Row& row, pg::RowId id) {
                              if (row.int4(attempt_table::lapses) > 0) {
                                  attempt = id;
                              }
                          });
    if (attempt) {
        tables().attempt.update(*attempt, {{attempt_table::lapses, 0}});
        claim_header(*node.graph);
        see_own_writes();
    }
}

void Writer::leave_clean(Graph& graph) {
    std::erase_if(touched_, [&](NodeRef node) { return node.graph == &graph; });
}

void Writer::record_result(NodeRef node, pg::OptionalText output_hash,
                           pg::OptionalText properties_hash) {
    flush();
    pg::RowId row_id;
    std::string published_before;
    std::optional<std::string> properties;
    std::string salt;
    with_node(tables(), node.id(), [&](const pg::Row& row, pg::RowId id) {
        row_id = id;
        published_before = published_value(validated(row));
        properties = row.optional_text(node_table::properties_hash);
        const pg::OptionalText old_memo = row.optional_text(node_table::memo);
        if (old_memo && node.status().forced) {
            append_integer(salt, pg::random_int8());
        } else {
            salt = salt_in(old_memo.value_or(""));
        }
    });
    if (properties_hash && !same_optional_hash(properties, properties_hash)) {
        properties = properties_hash;
        edit(*node.graph).content_changed = true;
    }

    const std::string memo =
        std::string(as_text(input_hash(tables(), node.id(), properties))) + salt;
    tables().node.update(row_id, {{node_table::properties_hash, properties},
                                  {node_table::output_hash, output_hash},
                                  {node_table::memo, pg::Bytes{memo}}});
    see_own_writes();
    node.graph->states().set(node.number, {});
    claim_header(*node.graph);

    const bool is_news = published_value({output_hash, memo}) != published_before;
    std::vector<NodeRef>& affected = is_news ? touched_ : candidates_;
    if (node.graph->cached() != nullptr) {
        affected.reserve(node.graph->degree(node.number, Direction::forward));
    }
    for_each_neighbor(node, Direction::forward,
                      [&](NodeRef successor) { affected.push_back(successor); });
}

void Writer::record_failure(NodeRef node, std::string_view message) {
    namespace column = attempt_table;
    const std::string cut = abbreviate(message, limits::message_bytes);
    std::optional<pg::RowId> attempt;
    tables().attempt.find({column::by_number, {node.graph->id(), node.number}},
                          [&](const pg::Row&, pg::RowId id) { attempt = id; });
    if (attempt) {
        tables().attempt.update(
            *attempt,
            {{column::expires_at, column::never}, {column::message, cut}, {column::lapses, 0}});
    } else {
        tables().attempt.insert(
            {node.graph->id(), node.number, pg::random_uuid(), column::never, "", cut, 0, {}});
    }
    see_own_writes();
    Status status = node.status();
    status.state = State::failed;
    status.ready = false;
    node.graph->states().set(node.number, status);
    claim_header(*node.graph);
    announce(*node.graph, {std::string(node.key()), cut});
}

void Writer::announce(Graph& graph, ValidationResult result) {
    edit(graph).results.push_back(std::move(result));
}

}  // namespace dag::graph
