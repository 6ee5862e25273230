#include "features/attach/transaction.hpp"

#include "core/text/text.hpp"
#include "features/attach/reload.hpp"
#include "graph/read/pending.hpp"
#include "pg/planner/view_planning.hpp"
#include "pg/server/transaction.hpp"
#include "pg/tables/sql.hpp"

namespace dag::attach {
namespace {

// By name, so that all transactions store them, and lock them, in one order.
std::map<std::string, PendingGraph, std::less<>> graphs;
std::map<std::string, Statements, std::less<>> statements;

void roll_back(std::uint32_t subtransaction) noexcept {
    if (subtransaction == 0) {
        statements.clear();
        graphs.clear();
        pg::set_has_pending_changes(false);
    }
    for (auto& [name, of_table] : statements) {
        std::erase_if(of_table.open,
                      [&](std::uint32_t begun_in) { return begun_in >= subtransaction; });
        of_table.wants_check &= !of_table.open.empty();
        of_table.source.reset();
        if (of_table.prepared_in >= subtransaction) {
            of_table.prepared_in.reset();
            of_table.wants_reload = false;
        }
    }
    for (auto& [name, graph] : graphs) {
        graph.roll_back(subtransaction);
    }
}

void store_all(bool) {
    if (!graphs.empty() && pg::is_extension_installed()) {
        for_each_pending([](PendingGraph& graph) { graph.store(); });
    }
    roll_back(0);
}

const pg::TransactionHooks hooks(pg::TransactionHooks::Phase::graphs, {store_all, roll_back});

// The transaction's own rows are in its pending changes.
bool is_missing(const Follower& follower, std::uint32_t root) {
    const auto found = statements.find(follower.graph);
    return (found == statements.end() || !found->second.prepared_in) && is_unloaded(follower, root);
}

class Changes final : public graph::PendingChanges {
public:
    Changes() { graph::pending_changes = this; }

    bool exist() const override { return !graphs.empty(); }

    bool exist_for(std::string_view graph) const override {
        const auto found = graphs.find(graph);
        return found != graphs.end() && found->second.has_changes();
    }

    std::optional<View> view(std::string_view graph) override {
        const auto found = graphs.find(graph);
        const Overlay* overlay = found == graphs.end() ? nullptr : found->second.view();
        return overlay == nullptr ? std::nullopt
                                  : std::optional(View{overlay->header, overlay->topology});
    }

    std::optional<std::string> name_of(GraphId graph) const override {
        for (const auto& [name, pending] : graphs) {
            if (pending.provisional_id == graph) {
                return name;
            }
        }
        return std::nullopt;
    }

    std::optional<std::string> promised_name(std::string_view graph) const override {
        const auto found = Follower::of(graph);
        if (!found) {
            return std::nullopt;
        }
        const auto& [follower, root] = *found;
        if (is_missing(follower, root)) {
            throw Error(
                sqlstate::wrong_state,
                "graph " + in_quotes(follower.graph) + " has not been loaded from its table",
                "The table was restored without it.", "Call dag.reload, or write to the table.");
        }
        return in_stored_form(follower, *follower.open(root), graph);
    }

    std::shared_ptr<const pg::UserTable> table_of(std::string_view graph) const override {
        const auto found = Follower::of(graph);
        return found ? pg::UserTable::find(found->second, found->first.holder) : nullptr;
    }

    std::vector<std::string> missing_graphs() const override {
        std::vector<std::string> names;
        for (const auto& [follower, root] : Follower::all_constraints()) {
            if (is_missing(follower, root)) {
                names.push_back(follower.graph);
            }
        }
        return names;
    }

    void write(std::string_view graph) override { graphs.find(graph)->second.store(); }
} changes;

}  // namespace

Statements& statements_of(std::string_view graph) {
    const auto found = statements.find(graph);
    return found != statements.end() ? found->second : statements[std::string(graph)];
}

PendingGraph& pending_graph(std::string_view name, const Follower& follower,
                            const pg::UserTable& table) {
    auto found = graphs.find(name);
    if (found == graphs.end()) {
        const auto id = static_cast<GraphId>(limits::highest_stored_number + graphs.size());
        found = graphs.try_emplace(std::string(name), name, id, Origin(follower, table)).first;
        pg::set_has_pending_changes(true);
    }
    // The table may have been altered, or replaced, since the graph's last change.
    Origin& origin = found->second.log.origin;
    if (!found->second.has_changes() || origin.key_form != follower.key_form(table)) {
        origin = Origin(follower, table);
    }
    return found->second;
}

void for_each_pending(FunctionRef<void(PendingGraph&)> visit) {
    for (auto& [name, graph] : graphs) {
        visit(graph);
    }
}

void for_each_pending(std::string_view graph, FunctionRef<void(PendingGraph&)> visit) {
    for_each_pending([&](PendingGraph& pending) {
        if (pending.log.origin.follower.graph == graph) {
            visit(pending);
        }
    });
}

}  // namespace dag::attach
