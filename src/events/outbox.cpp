// Holds a transaction's events until it commits. Written only then, they get their positions in
// nearly the order of commits, and an open transaction has none that a reader would wait for.
#include <boost/unordered/unordered_flat_set.hpp>
#include <map>
#include <string>
#include <vector>

#include "events/wakeup.hpp"
#include "graph/write/listeners.hpp"
#include "pg/boundary/call.hpp"
#include "pg/boundary/memory.hpp"
#include "pg/server/advisory_lock.hpp"
#include "pg/server/server.hpp"
#include "pg/server/transaction.hpp"
#include "pg/tables/sql.hpp"

namespace dag::events {
namespace {

using Mode = pg::AdvisoryLock::Mode;

constexpr std::string_view updated = "dag.updated";

// What a graph's events say of its item.
struct Item {
    Uuid id;
    std::string part_number;
    std::int32_t revision;
    std::vector<std::string> projects;
};

struct Pending {
    std::uint32_t subtransaction;
    // For an event of a graph, some members of the payload; its header gives the rest at commit.
    // For any other event, the row as a JSON object.
    std::string json;
    std::string_view type{};
    GraphId graph = 0;
    std::string graph_name{};
};

std::vector<Pending> pending;
boost::unordered_flat_set<GraphId> updated_graphs;
// By the commit, a dropped graph's item has gone too.
std::map<GraphId, Item> items_of_dropped;

void forget_from(std::uint32_t subtransaction) noexcept {
    for (; !pending.empty() && pending.back().subtransaction >= subtransaction;
         pending.pop_back()) {
        if (pending.back().type == updated) {
            updated_graphs.erase(pending.back().graph);
        }
    }
    if (pending.empty()) {
        items_of_dropped.clear();
    }
}

// See events.sql for both the locks and the histories.
void start_publishing() {
    static pg::Statement start_history(pg::Statement::Mode::writes,
                                       "SELECT dag_private.start_event_history($1)");
    if (pg::last_value_of("event_history") != pg::database_run()) {
        constexpr auto starting = pg::AdvisoryLock::named('h');
        starting.acquire(Mode::exclusive);
        start_history.run({pg::database_run()});
        starting.release(Mode::exclusive);
    }
    pg::AdvisoryLock::numbered(pg::last_value_of("event_position")).acquire(Mode::shared);
}

std::optional<Item> item_of(const graph::Header& graph) {
    enum { id, part_number, category, projects };
    std::optional<Item> item;
    if (graph.item_id) {
        pg::Table("item").find({"item_pkey", {*graph.item_id}}, [&](const pg::Row& row, pg::RowId) {
            item = {row.uuid(id), std::string(row.text(part_number)), graph.revision, {}};
            for (const pg::OptionalText& project : row.text_array(projects)) {
                item->projects.emplace_back(project.value());
            }
        });
    }
    return item;
}

std::string members_from(const std::optional<Item>& item) {
    if (!item) {
        return R"("item_id":null,"part_number":null,"revision":null)";
    }
    return R"("item_id":")" + format_uuid(item->id) + R"(","part_number":)" +
           pg::quote_json(item->part_number) + R"(,"revision":)" + std::to_string(item->revision);
}

std::string members_from(const std::optional<graph::Header>& header) {
    if (!header) {
        return R"("version":null,"node_count":null,"edge_count":null,"dirty_count":null,)"
               R"("dropped":true)";
    }
    return R"("version":)" + std::to_string(header->version) + R"(,"node_count":)" +
           std::to_string(header->node_count) + R"(,"edge_count":)" +
           std::to_string(header->edge_count) + R"(,"dirty_count":)" +
           std::to_string(header->unclean_count) + R"(,"dropped":false)";
}

void insert(const Pending& event) {
    static pg::Statement of_graph(pg::Statement::Mode::writes, R"(
        INSERT INTO dag_private.event (type, graph, item_id, payload, projects)
        VALUES ($1, $2, $3, $4, nullif($5, '{}')))");
    static pg::Statement of_item(pg::Statement::Mode::writes, R"(
        INSERT INTO dag_private.event
            (type, item_id, workstation_ids, holder_ids, payload, projects)
        VALUES ($1 ->> 'type', ($1 ->> 'item_id')::uuid, ($1 ->> 'workstation_ids')::uuid[],
                ($1 ->> 'holder_ids')::uuid[], $1 -> 'payload', ($1 ->> 'projects')::text[]))");
    if (event.graph == 0) {
        of_item.run({pg::JsonText{event.json}});
        return;
    }
    graph::Tables tables;
    const std::optional<graph::Header> header = graph::Header::find(tables, event.graph);
    const std::string& name = header ? header->name : event.graph_name;
    std::optional<Item> item;
    if (header) {
        item = item_of(*header);
    } else if (const auto dropped = items_of_dropped.find(event.graph);
               dropped != items_of_dropped.end()) {
        item = dropped->second;
    }
    std::vector<std::string_view> projects;
    if (item) {
        projects.assign(item->projects.begin(), item->projects.end());
    }
    of_graph.run({event.type, name, item ? std::optional(item->id) : std::nullopt,
                  pg::JsonText{R"({"graph":)" + pg::quote_json(name) + ',' + members_from(item) +
                               ',' + members_from(header) + event.json + '}'},
                  projects});
}

void publish(bool is_prepare) {
    if (pending.empty()) {
        return;
    }
    const std::vector<Pending> events = std::exchange(pending, {});
    updated_graphs.clear();
    if (!pg::is_extension_installed()) {
        return;
    }
    {
        const pg::WriteScope scope;
        pg::ScratchMemory memory;
        start_publishing();
        for (const Pending& event : events) {
            insert(event);
            memory.reset();
        }
        items_of_dropped.clear();
    }
    // PostgreSQL cannot prepare a NOTIFY.
    if (!is_prepare) {
        wake_listeners();
    }
}

void on_write(const graph::WriteReport& report) {
    const graph::Header& graph = report.graph;
    const auto queue = [&](std::string_view type, std::string members) {
        pending.push_back(
            {pg::current_subtransaction(), std::move(members), type, graph.id, graph.name});
    };
    if (std::optional<Item> item = report.is_dropped ? item_of(graph) : std::nullopt) {
        items_of_dropped.insert_or_assign(graph.id, std::move(*item));
    }
    // A dirty node that only becomes ready for a worker counts too.
    if ((report.content_changed || report.states.chunks > 0) &&
        !updated_graphs.contains(graph.id)) {
        queue(updated, "");
        updated_graphs.insert(graph.id);
    }
    for (const graph::ValidationResult& result : report.results) {
        queue("dag.validated", R"(,"key":)" + pg::quote_json(result.key) +
                                   (result.failure ? R"(,"state":"failed","message":)" +
                                                         pg::quote_json(*result.failure)
                                                   : R"(,"state":"clean","message":null)"));
    }
}

const graph::Listener listener(on_write);
const pg::TransactionHooks hooks(pg::TransactionHooks::Phase::events, {publish, forget_from});

}  // namespace

PG_DAG_FUNCTION(dag_queue_event) {
    pending.push_back({pg::current_subtransaction(), call.json(0).to_text()});
}

}  // namespace dag::events
