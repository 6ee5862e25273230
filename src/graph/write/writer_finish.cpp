// The end of a write: publish the structure, check it, propagate, store.
#include <algorithm>
#include <boost/unordered/unordered_flat_set.hpp>

#include "core/graph/shortest_path.hpp"
#include "core/text/text.hpp"
#include "graph/read/traversal.hpp"
#include "graph/write/propagation.hpp"
#include "graph/write/writer.hpp"

namespace dag::graph {

void Writer::record(Graph& graph, const Step& step) {
    Edit& edited = edit(graph);
    if (edited.steps.empty()) {
        edited.content_changed = edited.structure_changed = true;
        graph.set_ahead_of_stamp(true);
        restructured_.push_back(&graph);
    }
    edited.steps.add(step);
}

// Where a cycle could pass through other graphs, the search goes forward to its end and locks what
// it reaches. So of two writes that would close one between them, the later sees the earlier.
void Writer::check_for_cycles() {
    const auto is_in_doubt = [](const std::pair<NodeRef, NodeRef>& edge) {
        const auto [source, target] = edge;
        Graph& graph = *source.graph;
        if (graph.links(Direction::backward).any() &&
            target.graph->links(Direction::forward).any()) {
            return true;
        }
        return &graph == target.graph &&
               (graph.cached() != nullptr
                    ? graph.cached()->find_cycle().has_value()
                    : !find_path_within(graph, target.number, source.number).empty());
    };
    if (std::ranges::any_of(new_edges_, is_in_doubt)) {
        std::vector<NodeRef> starts;
        starts.reserve(new_edges_.size());
        for (const auto& [source, target] : new_edges_) {
            starts.push_back(target);
        }
        if (const auto closing = find_cycle(*this, starts)) {
            const Graph& home = *starts.front().graph;
            const auto [source, target] = new_edges_.size() == 1 ? new_edges_.front() : *closing;
            throw CycleError("an edge in graph " + in_quotes(home.header().name),
                             names_from(home, find_path(*this, target, source)));
        }
    }
    new_edges_.clear();
}

void Writer::flush() {
    for (Graph* graph : std::exchange(restructured_, {})) {
        edit(*graph).steps.publish(tables(), graph->header_);
        graph->set_ahead_of_stamp(false);
    }
    see_own_writes();
    if (!removed_.empty()) {
        const boost::unordered_flat_set<NodeRef> removed(removed_.begin(), removed_.end());
        std::erase_if(touched_, [&](NodeRef node) { return removed.contains(node); });
        std::erase_if(new_edges_, [&](const auto& edge) {
            return removed.contains(edge.first) || removed.contains(edge.second);
        });
        removed_.clear();
    }
    check_for_cycles();

    // A single change cannot dirty its own inputs, so a node with many need not look at them.
    std::optional<NodeRef> with_clean_inputs;
    if (!std::exchange(has_unclean_source_, false) && touched_.size() == 1 &&
        touched_.front().has_clean_inputs()) {
        with_clean_inputs = touched_.front();
    }
    for (const NodeRef node : touched_) {
        if (!node.is_clean()) {
            forget_lapses(node);
        }
    }
    dirty_cones(*this, touched_);
    touched_.insert(touched_.begin(), candidates_.begin(), candidates_.end());
    candidates_.clear();
    settle(*this, std::exchange(touched_, {}), with_clean_inputs);
}

StatusChanges Writer::finish() {
    flush();
    StatusChanges total;
    bool wrote_anything = false;
    for (auto& [id, edited] : edits_) {
        edited.was_consulted = edited.graph.states().were_read();
        edited.states = edited.graph.states().store();
        wrote_anything |= edited.content_changed || edited.states.chunks > 0;
        if (!edited.graph.is_hidden) {
            total.changed += edited.states.changed;
            total.dirtied += edited.states.dirtied;
            total.cleaned += edited.states.cleaned;
        }
    }
    for (auto& [id, edited] : edits_) {
        // A graph whose states were only consulted counts as written: a writer with an older
        // snapshot could otherwise decide there on inputs that this write has changed.
        if (edited.content_changed || edited.must_store_header ||
            (edited.was_consulted && wrote_anything)) {
            edited.graph.header_.version += edited.content_changed ? 1 : 0;
            edited.graph.header().store(tables());
        }
    }
    see_own_writes();

    bool is_rest_locked = false;
    const auto lock_rest = [&] {
        if (std::exchange(is_rest_locked, true)) {
            return std::vector<std::string_view>();
        }
        lock_downstream_of_changes();
        return locked_names();
    };
    for (auto& [id, edited] : edits_) {
        if (edited.content_changed || edited.structure_changed || edited.states.chunks > 0 ||
            !edited.results.empty()) {
            Listener::notify_all({edited.graph.header(), edited.content_changed,
                                  edited.structure_changed, edited.roles_changed, edited.is_dropped,
                                  edited.states, edited.results, edited.removed_nodes, lock_rest});
        }
        if (edited.is_dropped) {
            delete_rows(edited.graph);
        }
    }
    return total;
}

}  // namespace dag::graph
