#include "relay/api/chores.hpp"

#include "relay/base/log.hpp"

namespace dag::relay {

using namespace std::chrono_literals;

void Chores::start() {
    loop_.spawn(repeat(&Chores::check_credentials, "checking streams", 500ms));
    loop_.spawn(repeat(&Chores::send_heartbeats, "sending heartbeats", 500ms));
    loop_.spawn(repeat(&Chores::report_progress, "reporting progress", 1s));
    loop_.spawn(repeat(&Chores::record_token_use, "recording the use of tokens", 1s));
    loop_.spawn(repeat(&Chores::sweep, "the sweep", config_.sweep_interval));
    loop_.spawn(repeat(&Chores::tend_storage, "tending the storage", config_.sweep_interval));
}

Task<> Chores::repeat(Task<> (Chores::*chore)(), const char* name, Clock::duration interval) {
    while (true) {
        co_await loop_.sleep(interval);
        try {
            // After an outage, the feed first gives the sessions their time back.
            if (feed_.is_connected()) {
                co_await (this->*chore)();
            }
        } catch (const std::exception& error) {
            log::warning(std::string(name) + " failed: " + error.what());
        }
    }
}

Task<bool> Chores::take_turn(const char* chore, Config::Duration interval) {
    Query query("SELECT WHERE dag.api_take_turn($1, $2)");
    query.bind(chore).bind(std::to_string(interval.count()) + " ms");
    const Rows mine = co_await database_.primary.run(query);
    co_return mine.size() > 0;
}

// A stream whose user has gained or lost a limit to projects ends too, and its client resumes.
Task<> Chores::check_credentials() {
    const std::vector<std::string> credentials = hub_.distinct(&Watch::credential);
    if (credentials.empty()) {
        co_return;
    }
    Query query("SELECT * FROM dag.api_check_credentials($1)");
    query.bind(array_literal(credentials));
    const Rows rows = co_await database_.control.run(query);
    enum class Standing { unlimited, limited, invalid };
    std::unordered_map<std::string_view, Standing> standings;
    for (const std::string& credential : credentials) {
        standings[credential] = Standing::unlimited;
    }
    for (int row = 0; row < rows.size(); ++row) {
        standings[rows.text(row)] =
            rows.text(row, 1) == "t" ? Standing::limited : Standing::invalid;
    }
    hub_.end_streams_if([&](const Watch& watch) {
        const auto found = standings.find(watch.credential);
        return found != standings.end() &&
               found->second != (watch.limited_user ? Standing::limited : Standing::unlimited);
    });
}

Task<> Chores::send_heartbeats() {
    const std::vector<std::string> workstations = hub_.distinct(&Watch::workstation_id);
    if (!workstations.empty()) {
        Query query("SELECT dag.api_check_streams($1, '{}')");
        query.bind(array_literal(workstations));
        co_await database_.streams.run(query);
    }
}

Task<> Chores::report_progress() {
    if (const Position position = feed_.position(); position != reported_) {
        Query query("SELECT dag.api_relayed($1)");
        query.bind(std::to_string(position));
        co_await database_.streams.run(query);
        reported_ = position;
    }
}

Task<> Chores::record_token_use() {
    if (const std::vector<std::string> used = callers_.take_used_tokens(); !used.empty()) {
        Query query("SELECT dag.api_tokens_used($1)");
        query.bind(array_literal(used));
        co_await database_.streams.run(query);
    }
}

Task<> Chores::sweep() {
    Query query("SELECT dag.sweep() WHERE dag.api_take_turn('sweep', $1)");
    query.bind(std::to_string(config_.sweep_interval.count()) + " ms");
    co_await database_.primary.run(query);
}

Task<> Chores::tend_storage() {
    // The probe logs what is wrong, once.
    const StorageStatus status = co_await guard_.probe(10s);
    if (status.state != StorageStatus::ok && status.state != StorageStatus::unavailable) {
        co_return;
    }
    if (co_await take_turn("removals", config_.sweep_interval)) {
        co_await guard_.record_uploads();
        co_await quarantine_.take_in_queued_files();
    }
    if (co_await take_turn("orphans", config_.orphan_age)) {
        co_await quarantine_.queue_unreferenced_files();
    }
    if (co_await take_turn("quarantine", std::min(config_.orphan_age, config_.quarantine_time))) {
        co_await quarantine_.review();
    }
}

}  // namespace dag::relay
