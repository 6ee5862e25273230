#include "graph/write/verdicts.hpp"

#include "core/base/limits.hpp"
#include "core/text/text.hpp"

namespace dag::graph {
namespace {

bool has_failed_with(Tables& tables, NodeRef node, std::string_view message) {
    bool is_same = false;
    if (node.status().state == State::failed) {
        tables.attempt.find({attempt_table::by_number, {node.graph->id(), node.number}},
                            [&](const pg::Row& row, pg::RowId) {
                                is_same = row.optional_text(attempt_table::message) ==
                                          abbreviate(message, limits::message_bytes);
                            });
    }
    return is_same;
}

bool has_other_output(Tables& tables, NodeRef node, pg::OptionalText output_hash) {
    bool differs = false;
    if (output_hash) {
        with_node(tables, node.id(), [&](const pg::Row& row, pg::RowId) {
            differs = !same_optional_hash(validated(row).output_hash, output_hash);
        });
    }
    return differs;
}

// A node that is only new counts as forced too, but its result would be no news to dependents.
bool is_marked_dirty(Tables& tables, NodeRef node) {
    bool has_memo = false;
    with_node(tables, node.id(),
              [&](const pg::Row& row, pg::RowId) { has_memo = validated(row).memo.has_value(); });
    return has_memo && node.status().forced;
}

void apply(Writer& writer, NodeRef node, const Verdict& verdict) {
    if (verdict.state == State::clean) {
        if (node.is_clean() ? has_other_output(writer.tables(), node, verdict.output_hash)
                            : node.has_clean_inputs()) {
            writer.record_result(node, verdict.output_hash);
        }
        return;
    }
    if (verdict.state == State::failed && has_failed_with(writer.tables(), node, verdict.message)) {
        return;
    }
    if (!is_marked_dirty(writer.tables(), node)) {
        writer.force(node);
        writer.flush();
    }
    if (verdict.state == State::failed && node.has_clean_inputs()) {
        writer.record_failure(node, verdict.message);
    }
}

}  // namespace

void apply_verdicts(Writer& writer, Graph& graph, const Draft& draft, const Verdicts& verdicts,
                    bool is_baseline) {
    if (verdicts.empty()) {
        return;
    }
    for (const Node drafted : draft.order) {
        const auto verdict = verdicts.find(drafted);
        // In a baseline, an input's output hash is no news to the nodes that depend on it.
        if (verdict != verdicts.end() || is_baseline) {
            writer.flush();
            apply(writer, {&graph, graph.require(draft.nodes[drafted].key)},
                  verdict != verdicts.end() ? verdict->second : Verdict{State::clean, {}, {}});
        }
    }
}

}  // namespace dag::graph
