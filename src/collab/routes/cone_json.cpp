// A cone with its nodes' columns, as JSON. A join with dag.nodes would take five times as long.
#include <array>
#include <map>

#include "core/base/error.hpp"
#include "graph/api/arguments.hpp"
#include "pg/server/server.hpp"

namespace dag::routes {
namespace {

using graph::Graph;

constexpr std::size_t max_json_bytes = 1'000'000'000;
constexpr std::array state_names{"clean", "dirty", "validating", "failed"};

class ConeWriter {
public:
    explicit ConeWriter(graph::Tables& tables) : tables_(tables) {}

    void add_member(std::string_view name, pg::OptionalText text) {
        start_member(name);
        pg::append_json_string(json, text);
    }

    void add_node(Graph& graph, Node number, std::int32_t depth) {
        json += json.back() == '[' ? "{" : ",{";
        add_member("graph", graph.header().name);
        add_member("key", graph.key(number));
        start_member("depth");
        json += std::to_string(depth);
        add_member("id", format_uuid(graph::node_id(uid_of(graph), number)));

        pg::Timestamp time = pg::transaction_time();
        const bool is_stored =
            tables_.node.find({graph::node_table::by_number, {graph.id(), number}},
                              [&](const pg::Row& row, pg::RowId) {
                                  add_fields(graph::node_fields(row), graph::validated(row));
                                  time = row.timestamp(graph::node_table::created_at);
                              });
        // A table's new node is stored at the commit.
        if (!is_stored) {
            add_fields({}, {});
        }

        State state = graph.header().manages_states ? State::clean : State::dirty;
        if (const std::string& chunk = chunk_of(graph, number); !chunk.empty()) {
            state = StateChunk::peek_status(chunk, number % StateChunk::size).state;
            time = pg::Timestamp{StateChunk::peek_time(chunk, number % StateChunk::size)};
        }
        add_member("validation_state", state_names.at(static_cast<std::size_t>(state)));
        add_member("validation_msg",
                   state == State::failed ? failure_of(graph, number) : std::nullopt);
        if (time != last_time_.first || last_time_.second.empty()) {
            last_time_ = {time, pg::format_utc(time)};
        }
        add_member("updated_at", last_time_.second);
        json += '}';
    }

    std::string json = "{";

private:
    void start_member(std::string_view name) {
        json += json.back() == '{' ? "\"" : ",\"";
        json += name;
        json += "\":";
    }

    void add_fields(const graph::NodeFields& fields, const graph::Validated& validated) {
        add_member("type", fields.type);
        add_member("properties_hash", fields.properties_hash);
        add_member("output_hash", validated.output_hash);
        start_member("metadata");
        json += fields.metadata == pg::StoredJson::empty_object()
                    ? "{}"
                    : pg::read_json(fields.metadata).to_text();
    }

    const Uuid& uid_of(const Graph& graph) {
        const auto [known, is_new] = uids_.try_emplace(graph.id());
        Uuid& uid = known->second;
        if (is_new) {
            tables_.graph.find(
                {graph::graph_table::by_id, {graph.id()}},
                [&](const pg::Row& row, pg::RowId) { uid = row.uuid(graph::graph_table::uid); });
        }
        return uid;
    }

    // As stored; empty if there is none.
    const std::string& chunk_of(const Graph& graph, Node number) {
        const Node index = number / StateChunk::size;
        const auto [known, is_new] = chunks_.try_emplace({graph.id(), index});
        std::string& chunk = known->second;
        if (is_new) {
            tables_.state_chunk.find({graph::state_chunk_table::by_chunk, {graph.id(), index}},
                                     [&](const pg::Row& row, pg::RowId) {
                                         chunk = row.text(graph::state_chunk_table::states);
                                     });
        }
        return chunk;
    }

    std::optional<std::string> failure_of(const Graph& graph, Node number) {
        std::optional<std::string> message;
        tables_.attempt.find({graph::attempt_table::by_number, {graph.id(), number}},
                             [&](const pg::Row& row, pg::RowId) {
                                 message = row.optional_text(graph::attempt_table::message);
                             });
        return message;
    }

    graph::Tables& tables_;
    std::map<GraphId, Uuid> uids_;
    std::map<std::pair<GraphId, Node>, std::string> chunks_;
    std::pair<pg::Timestamp, std::string> last_time_;
};

}  // namespace

PG_DAG_FUNCTION(dag_api_cone) {
    call.require({"graph", "key"});
    const graph::LevelSearch search{
        .direction = !call.is_null(2) && call.boolean(2) ? Direction::forward : Direction::backward,
        .max_depth = graph::depth_argument(call, 3),
        .across = call.is_null(4) || call.boolean(4)};
    graph::Reader reader;
    const graph::NodeRef start = reader.open(call.text(0), call.text(1));
    const graph::Levels levels = find_levels(reader, *start.graph, {&start.number, 1}, search);

    ConeWriter writer(reader.tables());
    writer.add_member("graph", call.text(0));
    writer.add_member("key", call.text(1));
    writer.json += R"(,"nodes":[)";
    for (const graph::Levels::Run& run : std::span(levels.runs).subspan(1)) {
        for (std::size_t at = run.begin; at < run.end; ++at) {
            writer.add_node(*run.graph, levels.number(run, at), run.depth);
        }
        if (writer.json.size() > max_json_bytes) {
            throw Error(sqlstate::past_limit, "the cone is too large for one JSON value", {},
                        "Give a max_depth.");
        }
    }
    call.return_value(writer.json += "]}");
}

}  // namespace dag::routes
