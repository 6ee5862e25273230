// From a spool to a stored file and its row. uploads.sql has the database's side.
#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>

#include "relay/api/transfers.hpp"
#include "relay/base/log.hpp"

namespace dag::relay {

namespace {

constexpr int max_plans = 5;
constexpr std::string_view planned_for_another_revision = "DGR01";

}  // namespace

// Where storing moves no bytes, an item's uploads take turns, so that each gets the usual key.
class Transfers::Turn {
public:
    Turn(Transfers& transfers, std::string item) : transfers_(transfers), item_(std::move(item)) {}
    Turn(const Turn&) = delete;

    Task<> take() {
        const auto deadline = Clock::now() + std::chrono::seconds(5);
        while (transfers_.turns_.contains(item_) && Clock::now() < deadline) {
            co_await transfers_.turn_ended_.wait_until(deadline);
        }
        is_taken_ = transfers_.turns_.insert(item_).second;
    }

    ~Turn() {
        if (is_taken_) {
            transfers_.turns_.erase(item_);
            transfers_.turn_ended_.notify_all();
        }
    }

private:
    Transfers& transfers_;
    const std::string item_;
    bool is_taken_ = false;
};

// If this fails, the file is found later as unreferenced.
Task<> Transfers::discard(const std::string& key) {
    try {
        Query cancel("SELECT dag.api_cancel_upload($1)");
        cancel.bind(key);
        const Rows is_cancelled = co_await pool_.run(cancel);
        if (is_cancelled.text() == "t") {
            co_await guard_.require();
            const std::function<void()> remove = [&] { storage_.remove(key); };
            co_await loop_.offload(remove);
        }
    } catch (const std::exception& error) {
        log::warning("cannot discard the upload " + key + ": " + error.what());
    }
}

Task<Rows> Transfers::record(Request& request, const std::string& key) {
    std::optional<Failure> refusal;
    try {
        co_return co_await request.run(pool_, request.route.statement);
    } catch (const Failure& failure) {
        refusal = failure;
    }
    // After a timeout or a lost connection, the row may have committed.
    if (refusal->status < 500 || refusal->sqlstate == planned_for_another_revision) {
        co_await discard(key);
    }
    throw Failure(*refusal);
}

Task<Rows> Transfers::store(Request& request, Spool& spool, boost::json::object file) {
    Turn turn(*this, request.path_value("part_number"));
    if (storage_.holds_spools()) {
        co_await turn.take();
    }
    for (int plans = 0; plans < max_plans; ++plans) {
        const StorageStatus status = co_await guard_.require();
        request.file = boost::json::serialize(file);
        const Rows planned = co_await request.run(pool_, request.route.plan_statement);
        const boost::json::object plan = boost::json::parse(planned.text()).as_object();

        if (const auto* stored_key = plan.if_contains("stored_key")) {
            const RecordedFile stored{std::string(stored_key->as_string()), spool.hash(),
                                      spool.size()};
            Soundness found;
            const std::function<void()> check = [&] { found = examine(storage_, stored); };
            co_await loop_.offload(check);
            if (found.state == Soundness::sound) {
                co_return co_await request.run(pool_, request.route.statement);
            }
            file["damaged_key"] = stored.key;
            continue;
        }

        const std::string key(plan.at("file_key").as_string());
        bool is_stored = false;
        const std::function<void()> put = [&] { is_stored = storage_.put(key, spool); };
        co_await loop_.offload(put);
        if (!is_stored) {
            log::warning("the storage has a file " + key + " already; using another key");
            continue;
        }
        boost::json::object whole = file;
        whole.insert(plan.begin(), plan.end());
        boost::json::object& found = whole["storage"].emplace_object();
        found["owner"] = status.owner;
        found["uploads"] = status.uploads;
        request.file = boost::json::serialize(whole);
        try {
            co_return co_await record(request, key);
        } catch (const Failure& failure) {
            if (failure.sqlstate != planned_for_another_revision) {
                throw;
            }
        }
        file["lost_race"] = true;
    }
    throw storage_unavailable("the storage took the file under none of its keys");
}

Task<Rows> Transfers::upload(Request& request) {
    // What can be refused before the file has been sent, is.
    co_await request.run(pool_, request.route.plan_statement);
    if (storage_.holds_spools()) {
        co_await guard_.require();
    }
    std::unique_ptr<Spool> spool;
    std::string file_name;
    co_await receive(request, spool, file_name);
    boost::json::object file;
    file["file_hash"] = spool->hash();
    file["file_size"] = spool->size();
    if (!file_name.empty()) {
        file["file_name"] = file_name;
    }
    const Rows rows = co_await store(request, *spool, file);

    try {
        co_await guard_.record_uploads();
    } catch (const std::exception& error) {
        log::warning(std::string("cannot count an upload in the storage yet: ") + error.what());
    }
    co_return rows;
}

}  // namespace dag::relay
