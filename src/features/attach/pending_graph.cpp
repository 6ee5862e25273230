#include "features/attach/pending_graph.hpp"

#include "core/text/text.hpp"
#include "features/attach/cycle_search.hpp"
#include "features/attach/storing.hpp"
#include "features/attach/transaction.hpp"
#include "graph/read/traversal.hpp"
#include "pg/server/privileges.hpp"
#include "pg/server/roles.hpp"
#include "pg/server/transaction.hpp"

namespace dag::attach {
namespace {

std::vector<std::string> keys_of_cycle(const Topology& topology, Edge closing) {
    std::vector<std::string> keys;
    for (const Slot slot : shortest_path(closing.target, closing.source,
                                         [&](Slot node, Direction direction, const auto& visit) {
                                             return topology.adjacency(direction).scan(
                                                 node, [&](Slot far, Label) { return visit(far); });
                                         })) {
        keys.emplace_back(topology.key(slot));
    }
    return keys;
}

}  // namespace

// The stored graph under the active snapshot, or an empty one.
class PendingGraph::Stored : public graph::Reader {
public:
    explicit Stored(const PendingGraph& pending)
        : Reader(graph::Trust::extension, Sight::only_stored), graph(find_or_invent(pending)) {}

    graph::Graph& graph;

private:
    graph::Graph& find_or_invent(const PendingGraph& pending) {
        if (graph::Graph* found = find(pending.name)) {
            return *found;
        }
        const Origin& origin = pending.log.origin;
        graph::Header header(pending.provisional_id, pending.name);
        header.managed_by = origin.follower.manager;
        header.manages_states = !origin.follower.has_validation;
        header.key_form = origin.key_form;
        return *adopt(header, std::make_shared<Topology>(ImageBuilder().finish(0)));
    }
};

PendingGraph::Mark& PendingGraph::add_mark() {
    Mark mark = marks_.empty() ? Mark() : marks_.back();
    mark.subtransaction = pg::current_subtransaction();
    mark.command = pg::current_command();
    if (marks_.empty() || marks_.back().subtransaction != mark.subtransaction ||
        marks_.back().command != mark.command) {
        marks_.push_back(mark);
    }
    return marks_.back();
}

void PendingGraph::note_additions() {
    add_mark().unstored.end = log.size();
}

void PendingGraph::roll_back(std::uint32_t subtransaction) noexcept {
    while (!marks_.empty() && marks_.back().subtransaction >= subtransaction) {
        marks_.pop_back();
    }
    log.truncate(marks_.empty() ? 0 : marks_.back().unstored.end);
    if (overlay_ && overlay_->end() > log.size()) {
        overlay_.reset();
    }
}

void PendingGraph::discard() {
    if (has_changes()) {
        Mark& mark = add_mark();
        mark.checked = mark.unstored.begin = mark.unstored.end;
    }
}

void PendingGraph::check(graph::Tables& tables, graph::Graph& stored, RowLog::Range unstored,
                         std::uint32_t checked) {
    if (is_surely_acyclic(stored, log, unstored.begin, {checked, unstored.end})) {
        return;
    }
    Topology& topology = *Overlay::update(overlay_, tables, stored, log, unstored).topology;
    if (const std::optional<Edge> closing = topology.find_cycle()) {
        throw cycle_error(keys_of_cycle(topology, *closing), false);
    }
}

void PendingGraph::check_across_graphs(RowLog::Range unchecked) const {
    graph::Reader reader(graph::Trust::extension);
    graph::Graph& home = reader.open(name);
    std::vector<graph::NodeRef> starts;
    for (const RowChange& change : log.net(unchecked)) {
        if (const std::optional<Node> target = home.find(log.texts[change.pair.target]);
            target && change.rows > 0) {
            starts.push_back({&home, *target});
        }
    }
    if (const auto closing = find_cycle(reader, starts)) {
        throw cycle_error(names_from(home, find_path(reader, closing->second, closing->first)),
                          true);
    }
}

Error PendingGraph::cycle_error(std::vector<std::string> names, bool may_name_other_graphs) const {
    Origin origin = log.origin;
    origin.shows_keys &= !may_name_other_graphs || pg::is_viewer(pg::acting_role());
    return origin.cycle_error("an edge in graph " + in_quotes(name), std::move(names));
}

void PendingGraph::check() {
    if (marks_.empty() || marks_.back().checked == log.size()) {
        return;
    }
    // The commit checks again, so these reads must not make a SERIALIZABLE transaction fail.
    const pg::UntrackedReads untracked;
    const pg::FreshSnapshot snapshot;
    Stored stored(*this);
    Mark& mark = marks_.back();
    check(stored.tables(), stored.graph, mark.unstored, mark.checked);
    if (stored.graph.is_linked_both_ways()) {
        check_across_graphs({mark.checked, mark.unstored.end});
    }
    const std::int64_t stamp = stored.graph.header().stamp;
    const bool is_first = std::exchange(mark.checked, mark.unstored.end) == mark.unstored.begin;
    mark.checked_against =
        is_first || mark.checked_against == stamp ? std::optional(stamp) : std::nullopt;
}

void PendingGraph::store() {
    if (!has_changes()) {
        return;
    }
    const Mark mark = marks_.back();
    // First, or the writer would come back here.
    discard();
    // Changes that cancel out take no lock.
    if (mark.unstored.end - mark.unstored.begin < 1024 && log.net(mark.unstored).empty()) {
        return;
    }
    const Follower& follower = log.origin.follower;
    if (name != follower.graph) {
        create_if_missing(log.origin);
    }
    bool is_linked = false;
    try {
        graph::write(
            [&](graph::Writer& writer) {
                graph::Graph& graph = lock_followed(writer, name, log.origin);
                is_linked = graph.is_linked_both_ways();
                const bool is_checked = mark.checked == mark.unstored.end &&
                                        mark.checked_against == graph.header().stamp;
                if (!is_checked && !follower.has_validation) {
                    check(writer.tables(), graph, mark.unstored, mark.unstored.begin);
                }
                overlay_.reset();
                store_changes(writer, graph, log, mark.unstored,
                              !statements_of(follower.graph).open.empty());
                writer.finish();
            },
            graph::Trust::extension);
    } catch (const CycleError& error) {
        throw cycle_error(error.names, is_linked);
    }
}

const Overlay* PendingGraph::view() {
    const auto later =
        std::ranges::lower_bound(marks_, pg::SnapshotId::active().command, {}, &Mark::command);
    if (later == marks_.begin() || std::prev(later)->unstored.empty()) {
        return nullptr;
    }
    Stored stored(*this);
    return &Overlay::update(overlay_, stored.tables(), stored.graph, log,
                            std::prev(later)->unstored);
}

}  // namespace dag::attach
