// The answer of each kind of route.
#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>

#include "relay/api/dispatcher.hpp"
#include "relay/base/encoding.hpp"

namespace dag::relay {

namespace {

// A longer body is read only for a caller who may use the route.
constexpr std::uint64_t unauthorized_body_bytes = 64 << 10;

Watch watch_for(const Request& request, std::string_view granted_json) {
    const boost::json::value granted = boost::json::parse(granted_json);
    Watch watch;
    watch.credential = request.credential;
    if (request.is_limited) {
        watch.limited_user = request.actor;
    }
    watch.workstation_id = request.target.first("workstation_id").value_or("");
    for (const auto& topic : granted.at("topics").as_array()) {
        watch.topics.emplace_back(topic.as_string());
    }
    watch.debounce = std::chrono::milliseconds(granted.at("debounce_ms").as_int64());
    watch.head = granted.at("head").as_int64();
    if (const std::string id = request.last_event_id(); !id.empty()) {
        // One that cannot be read is past the end of the log, and so gets a resync.
        watch.resume_from = Cursor::parse(id).value_or(Cursor{INT64_MAX});
    }
    watch.wants_ready_event = accepts_events(request.exchange) && !watch.resume_from;
    return watch;
}

// What was made or changed, by the members that name it and are never secret.
void note_result(Request& request, std::string_view reply) {
    const boost::json::value made = boost::json::parse(reply);
    for (const char* name :
         {"id", "name", "user", "role", "part_number", "revision", "checkpoint_id", "session_id"}) {
        const boost::json::value* value = made.as_object().if_contains(name);
        if (value && value->is_string()) {
            request.logged.emplace_back(name, value->get_string());
        } else if (value && value->is_int64()) {
            request.logged.emplace_back(name, std::to_string(value->get_int64()));
        }
    }
    if (const boost::json::value* projects = made.as_object().if_contains("projects")) {
        request.logged.emplace_back("projects", boost::json::serialize(*projects));
    }
}

}  // namespace

bool accepts_events(const Exchange& exchange) {
    return to_lower(exchange.header("Accept")).find("text/event-stream") != std::string::npos;
}

Task<Rows> Dispatcher::run_statement(Request& request) {
    const Route& route = request.route;
    if (route.kind == Kind::put_file ||
        (route.kind == Kind::upload &&
         to_lower(request.exchange.header("Content-Type")).starts_with("multipart/"))) {
        co_return co_await transfers_.upload(request);
    }
    if (!route.body.empty()) {
        if (request.exchange.content_length().value_or(UINT64_MAX) > unauthorized_body_bytes) {
            co_await request.authorize(database_.primary);
        }
        co_await request.read_json();
    }
    Query query = request.query(route.statement);
    query.is_abandoned = [&exchange = request.exchange, from = Clock::now() + Query::patience] {
        return Clock::now() >= from && exchange.has_peer_gone();
    };
    Rows rows;
    if (route.may_use_standby) {
        rows = co_await database_.read(query);
    } else {
        const bool is_for_stream = route.kind == Kind::events || route.kind == Kind::ticket;
        Pool& pool = is_for_stream ? database_.streams : database_.primary;
        rows = co_await pool.run(query);
    }
    co_return request.admitted(std::move(rows));
}

// A request can fail before its statement has checked the token. Who may not use the route is told
// that, whatever else is wrong.
Task<> Dispatcher::answer_or_refuse(Request& request) {
    std::optional<Failure> failure;
    try {
        co_return co_await answer(request);
    } catch (const Failure& thrown) {
        failure = thrown;
    }
    const int status = failure->status;
    const bool is_signed = request.credential.empty() && request.target.first("signature");
    const bool is_cycle = failure->code == "cycle";
    if (!is_signed && request.actor.empty() && !request.route.role.empty() &&
        (status == 400 || status == 412 || (status == 404 && failure->sqlstate.empty()) ||
         is_cycle)) {
        co_await request.authorize(database_.primary);
    } else if (request.actor.empty() && !request.credential.empty() && status != 401 &&
               status < 500) {
        request.actor = callers_.known_actor(request.credential);
        if (request.actor.empty()) {
            const Statement only_the_name("NULL", "viewer");
            co_await request.run(database_.primary, only_the_name);
        }
    }
    if (is_cycle && request.is_limited) {
        throw Failure(409, "cycle", "the change would close a cycle");
    }
    throw Failure(*failure);
}

Task<> Dispatcher::answer(Request& request) {
    Exchange& exchange = request.exchange;
    const Route& route = request.route;
    if (route.kind == Kind::download) {
        co_return co_await transfers_.download(request);
    }
    check_if_match(exchange, "");
    if (route.kind == Kind::health) {
        co_return co_await answer_health(exchange);
    }
    if (route.kind == Kind::openapi || route.kind == Kind::metrics) {
        const bool is_metrics = route.kind == Kind::metrics;
        const std::string text = is_metrics ? metrics() : openapi_document();
        co_return co_await exchange.respond(200, is_metrics ? text_type : json_type, text);
    }

    const Rows rows = co_await run_statement(request);
    if (route.kind == Kind::events) {
        callers_.remember(request.credential, request.actor);
        const Watch watch = watch_for(request, rows.text());
        co_return co_await hub_.serve(exchange, watch);
    }
    if (route.kind == Kind::text) {
        co_return co_await exchange.respond(route.status, text_type, rows.text());
    }
    if (route.kind == Kind::ticket) {
        const std::string ticket = callers_.issue_ticket(request);
        co_return co_await exchange.respond(route.status, json_type, ticket);
    }
    if (access_log_.is_on() &&
        (route.status == 201 || route.kind == Kind::upload || route.id == "updateUser")) {
        note_result(request, rows.text());
    }
    if (route.kind == Kind::json) {
        co_return co_await exchange.respond(route.status, json_type, rows.text());
    }
    const std::string json = transfers_.with_download_urls(rows.text());
    co_await exchange.respond(route.status, json_type, json);
}

// It needs no token, so the log has the details.
Task<> Dispatcher::answer_health(Exchange& exchange) {
    const Query ping("SELECT FROM dag.settings LIMIT 1");
    co_await database_.control.run(ping);
    const StorageStatus storage = co_await guard_.probe(std::chrono::seconds(1));
    if (storage.state != StorageStatus::ok) {
        throw storage_unavailable("the storage cannot be written; the relay's log says why",
                                  storage.name());
    }
    co_await exchange.respond(200, json_type, R"({"status":"ok"})");
}

std::string Dispatcher::metrics() const {
    return requests_.text() + metric("streams", "Open event streams", hub_.open_streams()) +
           metric("events_total", "Events read from the database", hub_.events_read()) +
           metric("slow_readers_total", "Streams dropped for falling behind", hub_.slow_readers()) +
           metric("events_connected", "Whether events are being read", feed_.is_connected()) +
           metric("events_polling", "Whether LISTEN is silent", feed_.is_polling()) +
           metric("connections_busy", "Database connections in use", database_.primary.busy()) +
           metric("requests_waiting", "Requests that wait for a connection",
                  database_.primary.waiting()) +
           metric("standby_reads_total", "Reads that the standby answered",
                  database_.standby_reads());
}

}  // namespace dag::relay
