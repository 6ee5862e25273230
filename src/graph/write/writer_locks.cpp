// Locking graphs.
//
// Every write updates the headers of the graphs that it affects. So if the very version of a header
// that the snapshot shows can be locked, the snapshot is current for that graph.
//
// Which graphs a write reaches shows only as it goes, so no order of locks can be kept. Instead it
// queues only while it holds none, and so cannot be part of a deadlock. If a further graph is busy,
// the write is rolled back to a savepoint, which releases the others, and starts with that one.
#include <algorithm>
#include <boost/unordered/unordered_flat_set.hpp>

#include "core/base/error.hpp"
#include "graph/read/pending.hpp"
#include "graph/read/rights.hpp"
#include "graph/write/checks.hpp"
#include "graph/write/writer.hpp"
#include "pg/server/server.hpp"
#include "pg/server/transaction.hpp"

namespace dag::graph {
namespace {

using Lock = pg::Table::Lock;

struct Restart {
    // A graph whose pending changes must be stored first.
    std::optional<std::string> behind{};
};

// Skips through the index, so as not to read every cross edge that leaves the graph.
std::vector<GraphId> dependents_of(Tables& tables, Graph& source) {
    std::vector<GraphId> targets;
    for (bool has_more = source.links(Direction::forward).any(); has_more;) {
        has_more = false;
        const GraphId from = targets.empty() ? 0 : targets.back() + 1;
        tables.cross_edge.scan_while({cross_edge_table::by_graphs, {source.id()}, from},
                                     [&](const pg::Row& row, pg::RowId) {
                                         targets.push_back(cross_edge_target(row).graph);
                                         has_more = targets.back() < INT32_MAX;
                                         return false;
                                     });
    }
    return targets;
}

// Random, so that two writes which want each other's graphs do not give up together, and growing,
// so that one which needs several busy graphs gets them in the end.
int polls_to_allow(int attempts) {
    const int limit = std::min(2 * attempts * attempts, 500);
    return static_cast<int>(static_cast<std::uint64_t>(pg::random_int8()) % (limit + 1));
}

}  // namespace

void write(FunctionRef<void(Writer&)> body, Trust trust) {
    Writer::Attempts attempts;
    for (Restart restart;;) {
        if (restart.behind) {
            pending_changes->write(*restart.behind);
        }
        if (attempts.is_in_subtransaction) {
            try {
                pg::in_subtransaction([&] {
                    Writer writer(attempts, trust);
                    body(writer);
                });
                return;
            } catch (const Restart& caught) {
                restart = caught;
                ++attempts.count;
            }
            continue;
        }
        // A write that stays in one graph needs no savepoint. lock() tells, before any harm is
        // done.
        Writer writer(attempts, trust);
        try {
            body(writer);
            return;
        } catch (const Restart& caught) {
            restart = caught;
            attempts.is_in_subtransaction = true;
        }
    }
}

Graph* Writer::read(std::string_view name) {
    if (edits_.empty() && pending_changes->exist_for(name)) {
        throw Restart{std::string(name)};
    }
    return adopt(Header::find(tables(), name));
}

void Writer::restart_for(GraphId contended) {
    if (!attempts_.is_in_subtransaction) {
        throw std::logic_error("a write has spread that could not");
    }
    std::erase(attempts_.contended, contended);
    attempts_.contended.push_back(contended);
    throw Restart();
}

void Writer::add_downstream(std::vector<GraphId>& graphs) {
    boost::unordered_flat_set<GraphId> known(graphs.begin(), graphs.end());
    for (std::size_t next = 0; next < graphs.size(); ++next) {
        for (const GraphId id : dependents_of(tables(), *open(NodeId{graphs[next], 0}).graph)) {
            if (known.insert(id).second) {
                graphs.push_back(id);
            }
        }
    }
}

// The one to queue for comes first.
std::vector<GraphId> Writer::graphs_to_lock(const LockRequest& request) {
    std::vector<GraphId> ids;
    ids.reserve(request.with_downstream.size() + request.graphs.size() + request.sources.size());
    const auto id_to_write = [&](const std::string& name) {
        if (!is_trusted()) {
            require_writing(name);
        }
        return open(name).id();
    };
    for (const std::string& name : request.with_downstream) {
        ids.push_back(id_to_write(name));
    }
    if (!ids.empty()) {
        add_downstream(ids);
    }
    std::ranges::transform(request.graphs, std::back_inserter(ids), id_to_write);
    for (const std::string& name : request.sources) {
        ids.push_back(open(name).id());
    }
    std::ranges::copy_if(attempts_.contended, std::back_inserter(ids),
                         [&](GraphId id) { return find(id) != nullptr; });
    std::ranges::sort(ids);
    ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
    if (!attempts_.contended.empty()) {
        std::ranges::stable_partition(ids,
                                      [&](GraphId id) { return id == attempts_.contended.back(); });
    }
    return ids;
}

void Writer::lock_for(FunctionRef<LockRequest()> request, bool may_spread) {
    if (!edits_.empty()) {
        throw std::logic_error("a writer takes its locks once");
    }
    if (tables().are_being_copied()) {
        throw Error(sqlstate::wrong_state,
                    "graphs cannot be written while a subscription is still copying them");
    }
    boost::unordered_flat_set<GraphId> held;
    for (int polls = attempts_.count == 0 ? 0 : polls_to_allow(attempts_.count);;) {
        const std::vector<GraphId> ids = graphs_to_lock(request());
        if (!attempts_.is_in_subtransaction && !ids.empty() &&
            (ids.size() > 1 || (may_spread && find(ids[0])->links(Direction::forward).any()))) {
            throw Restart();
        }
        Lock result = Lock::taken;
        const auto missing = std::ranges::find_if(ids, [&](GraphId id) {
            result = held.contains(id)
                         ? Lock::taken
                         : tables().graph.lock(find(id)->header().row_id, held.empty());
            if (result == Lock::taken && ids.size() > 1) {
                held.insert(id);
            }
            return result != Lock::taken;
        });
        if (missing == ids.end()) {
            for (const GraphId id : ids) {
                edits_.try_emplace(id, *find(id));
            }
            return;
        }
        if (result == Lock::busy) {
            if (polls-- == 0) {
                restart_for(*missing);
            }
            pg::sleep_for(std::chrono::microseconds(200));
        }
        forget_graphs();
        take_new_snapshot();
    }
}

void Writer::lock(FunctionRef<LockRequest()> request) {
    lock_for(request, true);
}

Graph& Writer::lock(std::string_view name) {
    lock_for([&] { return LockRequest{{std::string(name)}}; }, true);
    return open(name);
}

Graph& Writer::lock_alone(std::string_view name) {
    lock_for([&] { return LockRequest{{std::string(name)}}; }, false);
    return open(name);
}

Graph& Writer::lock_managed(std::string_view name, std::string_view manager, bool manages_states) {
    if (find(name) == nullptr) {
        create(name);
    }
    Graph& graph = lock(name);
    if (graph.header().managed_by.empty() && graph.header().node_count == 0) {
        set_manager(graph, manager, manages_states);
    }
    return managed_by(graph, manager);
}

Graph& Writer::lock_reached(GraphId id) {
    Graph& graph = *open(NodeId{id, 0}).graph;
    if (!edits_.contains(id)) {
        if (tables().graph.lock(graph.header().row_id, false) != Lock::taken) {
            restart_for(id);
        }
        edits_.try_emplace(id, graph);
    }
    return graph;
}

void Writer::lock_downstream_of_changes() {
    std::vector<GraphId> ids;
    for (const auto& [id, edited] : edits_) {
        // Where only a cross edge left, what changed is downstream of that edge's target.
        if ((edited.structure_changed && edited.content_changed) || edited.roles_changed) {
            ids.push_back(id);
        }
    }
    add_downstream(ids);
    for (const GraphId id : ids) {
        lock_reached(id);
    }
}

std::vector<std::string_view> Writer::locked_names() const {
    std::vector<std::string_view> names;
    names.reserve(edits_.size());
    for (const auto& [id, edited] : edits_) {
        names.emplace_back(edited.graph.header().name);
    }
    return names;
}

// Upstream needs no lock: a write that changes an input there locks this graph too.
std::optional<NodeRef> Writer::follow(NodeId far, Direction direction) {
    return direction == Direction::forward ? NodeRef{&lock_reached(far.graph), far.number}
                                           : open(far);
}

Writer::Edit& Writer::edit(Graph& graph) {
    const auto found = edits_.find(graph.id());
    if (found == edits_.end()) {
        throw std::logic_error("a write to a graph that is not locked");
    }
    return found->second;
}

}  // namespace dag::graph
