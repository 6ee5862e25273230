#include "relay/files/quarantine.hpp"

#include <map>
#include <random>

#include "relay/base/encoding.hpp"
#include "relay/base/log.hpp"

namespace dag::relay {

namespace {

using namespace std::chrono_literals;

// Between two looks at whose storage it is.
constexpr std::size_t batch_size = 100;
// However short orphan_age is, an upload has this long from its file to its row.
constexpr Config::Duration min_upload_time = 5s;
constexpr const char* time_format = "%Y%m%dT%H%M%SZ";

std::string original_key(const std::string& kept) {
    return items_folder + kept.substr(kept.find('/', kept.find('/') + 1) + 1);
}

// Two moves in one second get different folders.
std::string new_folder_in(const std::string& parent) {
    return parent + format_time(std::time(nullptr), time_format) + '-' +
           std::to_string(std::random_device()()) + '/';
}

template <class Element>
std::span<const Element> batch_at(const std::vector<Element>& all, std::size_t start) {
    return std::span(all).subspan(start, std::min(batch_size, all.size() - start));
}

std::time_t seconds_in(Config::Duration duration) {
    return std::chrono::ceil<std::chrono::seconds>(duration).count();
}

}  // namespace

RecordedFile recorded_file(const Rows& rows, int row) {
    return {std::string(rows.text(row, 0)), std::string(rows.text(row, 1)),
            static_cast<std::uint64_t>(rows.number(row, 2))};
}

Task<std::vector<std::string>> Quarantine::list_items(std::time_t written_by) {
    std::vector<std::string> keys;
    const std::function<void()> list = [&] {
        for (StoredFile& file : storage_.files_in(items_folder)) {
            if (file.modified <= written_by && is_utf8(file.key)) {
                keys.push_back(std::move(file.key));
            }
        }
    };
    co_await loop_.offload(list);
    co_return keys;
}

Task<> Quarantine::queue_unreferenced_files() {
    co_await guard_.require();
    const std::time_t now = std::time(nullptr);
    std::vector<std::string> keys = co_await list_items(now - seconds_in(config_.orphan_age) - 1);
    co_await guard_.require();
    const std::string age =
        std::to_string(std::max(config_.orphan_age, min_upload_time).count()) + " ms";
    Query abandon(
        "SELECT dag.api_abandon_uploads($1, $2), dag.api_abandon_uploads(NULL, '2 days')");
    abandon.bind(array_literal(keys)).bind(age);
    co_await pool_.run(abandon);
    Query queue("SELECT dag.api_queue_orphans($1)");
    queue.bind(array_literal(keys));
    co_await pool_.run(queue);
}

Task<std::vector<std::string>> Quarantine::move_all(std::span<const std::string> keys,
                                                    std::string folder) {
    folder = new_folder_in(folder);
    std::vector<std::string> gone;
    const std::function<void()> move = [&] {
        for (const std::string& key : keys) {
            try {
                if (!key.starts_with(items_folder)) {
                    log::warning("no row names " + key + ", which is left where it is");
                } else if (const std::string to = folder + key.substr(items_folder.size());
                           storage_.move(key, to)) {
                    log::info("no row names " + key + "; moved it to " + to);
                }
                gone.push_back(key);
            } catch (const std::exception& error) {
                log::warning("cannot move " + key + " to " + folder + ": " + error.what());
            }
        }
    };
    co_await loop_.offload(move);
    co_return gone;
}

Task<> Quarantine::take_in_queued_files() {
    const Query queued("SELECT dag.files_to_remove(NULL)");
    const Rows rows = co_await pool_.run(queued);
    const std::vector<std::string> keys = rows.first_column();
    for (std::size_t start = 0; start < keys.size(); start += batch_size) {
        co_await guard_.require();
        const auto batch = batch_at(keys, start);
        Query recheck("SELECT dag.api_orphans($1)");
        recheck.bind(array_literal(std::vector(batch.begin(), batch.end())));
        const Rows unreferenced = co_await pool_.run(recheck);
        const std::vector<std::string> keys_left = unreferenced.first_column();
        const std::vector<std::string> gone = co_await move_all(keys_left, quarantine_folder);
        Query done("SELECT dag.files_removed($1)");
        done.bind(array_literal(gone));
        co_await pool_.run(done);
    }
}

Task<std::size_t> Quarantine::recover_unreferenced_files() {
    // A newer database may have recorded what this one knows only as an upload under way.
    const Query abandon("SELECT dag.api_abandon_uploads(NULL, '0')");
    co_await pool_.run(abandon);
    std::vector<std::string> keys = co_await list_items(std::numeric_limits<std::time_t>::max());
    std::erase_if(keys, is_spool);
    Query find("SELECT dag.api_orphans($1)");
    find.bind(array_literal(keys));
    const Rows unreferenced = co_await pool_.run(find);
    keys = unreferenced.first_column();
    const std::vector<std::string> moved = co_await move_all(keys, recovered_folder);
    if (moved.size() < keys.size()) {
        throw std::runtime_error("some files could not be moved; the storage is not adopted");
    }
    co_return moved.size();
}

void Quarantine::review_one(const StoredFile& kept, const RecordedFile* named) const {
    if (named && named->size == kept.size && examine(storage_, *named).state != Soundness::sound) {
        const auto copy = storage_.copy_to_spool(kept.key);
        if (copy && copy->hash() == named->hash) {
            // What has the key now is damaged, or is a file of another history of the database.
            const std::string aside =
                new_folder_in(recovered_folder) + named->key.substr(items_folder.size());
            if (storage_.move(named->key, aside)) {
                log::warning(named->key + " is not what its row says; moved it to " + aside);
            }
            if (storage_.put(named->key, *copy)) {
                log::info("a row names " + named->key + " again; put it back from " + kept.key);
                storage_.remove(kept.key);
            }
            return;
        }
    }
    if (!kept.key.starts_with(quarantine_folder)) {
        return;
    }
    const auto since = parse_time(kept.key.substr(quarantine_folder.size()), time_format);
    if (since && std::time(nullptr) - *since > seconds_in(config_.quarantine_time)) {
        storage_.remove(kept.key);
        log::info("removed " + kept.key + " after its time in quarantine");
    }
}

Task<> Quarantine::review() {
    std::vector<StoredFile> kept;
    const std::function<void()> list = [&] {
        kept = storage_.files_in(quarantine_folder);
        const std::vector<StoredFile> recovered = storage_.files_in(recovered_folder);
        kept.insert(kept.end(), recovered.begin(), recovered.end());
        std::erase_if(kept, [](const StoredFile& file) { return !is_utf8(file.key); });
    };
    co_await loop_.offload(list);
    for (std::size_t start = 0; start < kept.size(); start += batch_size) {
        co_await guard_.require();
        const auto batch = batch_at(kept, start);
        std::vector<std::string> keys;
        for (const StoredFile& file : batch) {
            keys.push_back(original_key(file.key));
        }
        Query find("SELECT * FROM dag.api_stored_files($1)");
        find.bind(array_literal(keys));
        const Rows rows = co_await pool_.run(find);
        std::map<std::string, RecordedFile> named;
        for (int row = 0; row < rows.size(); ++row) {
            named.emplace(rows.text(row), recorded_file(rows, row));
        }
        const std::function<void()> review_batch = [&] {
            for (const StoredFile& file : batch) {
                try {
                    const auto found = named.find(original_key(file.key));
                    review_one(file, found == named.end() ? nullptr : &found->second);
                } catch (const std::exception& error) {
                    log::warning("cannot deal with " + file.key + ": " + error.what());
                }
            }
        };
        co_await loop_.offload(review_batch);
    }
}

}  // namespace dag::relay
