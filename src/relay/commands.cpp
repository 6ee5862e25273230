#include "relay/commands.hpp"

#include <iostream>
#include <set>

#include "relay/base/encoding.hpp"

namespace dag::relay {

namespace {

// A file this young may be an upload under way.
constexpr std::time_t settling_seconds = 60;

void report(std::string_view finding, std::string_view key, std::string_view remark) {
    std::cout << finding << '\t' << escape_controls(key) << '\t' << escape_controls(remark) << '\n'
              << std::flush;
}

Task<std::size_t> report_unreferenced(Loop& loop, Pool& pool, Storage& storage) {
    std::vector<StoredFile> files;
    const std::function<void()> list = [&] { files = storage.files_in(items_folder); };
    co_await loop.offload(list);
    std::vector<std::string> young;
    std::vector<std::string> old;
    std::set<std::string> unreferenced;
    for (const StoredFile& file : files) {
        const bool is_young = std::time(nullptr) - file.modified < settling_seconds;
        if (!is_utf8(file.key)) {
            unreferenced.insert(file.key);
        } else if (!is_young || !is_spool(file.key)) {
            (is_young ? young : old).push_back(file.key);
        }
    }
    Query find(
        "SELECT dag.api_orphans($1) UNION ALL SELECT pg_catalog.unnest(dag.unused_files($2))");
    find.bind(array_literal(young)).bind(array_literal(old));
    const Rows rows = co_await pool.run(find);
    for (const std::string& key : rows.first_column()) {
        unreferenced.insert(key);
    }
    for (const std::string& key : unreferenced) {
        report("unnamed", key, "no row names it");
    }
    co_return unreferenced.size();
}

}  // namespace

Task<bool> check_storage(Loop& loop, Pool& pool, Storage& storage, StorageGuard& guard) {
    const StorageStatus status = co_await guard.inspect(false);
    const Query all("SELECT * FROM dag.api_stored_files(NULL)");
    const Rows rows = co_await pool.run(all);
    std::size_t findings = 0;
    if (status.state != StorageStatus::ok &&
        (status.state != StorageStatus::empty || rows.size() > 0)) {
        report("storage", status.name(), status.fault);
        ++findings;
    }
    for (int row = 0; row < rows.size(); ++row) {
        const RecordedFile file = recorded_file(rows, row);
        const char* finding = nullptr;
        std::string fault;
        const std::function<void()> read = [&] {
            try {
                const Soundness found = examine(storage, file);
                constexpr const char* names[] = {nullptr, "missing", "damaged"};
                finding = names[found.state];
                fault = found.fault;
            } catch (const std::exception& error) {
                finding = "unreadable";
                fault = error.what();
            }
        };
        co_await loop.offload(read);
        if (!finding) {
            continue;
        }
        // Its row may have been deleted meanwhile.
        Query again("SELECT FROM dag.api_stored_files(ARRAY[$1::text])");
        again.bind(file.key);
        const Rows still_named = co_await pool.run(again);
        if (still_named.size() > 0) {
            report(finding, file.key,
                   std::string(rows.text(row, 3)) + (fault.empty() ? "" : ": " + fault));
            ++findings;
        }
    }
    findings += co_await report_unreferenced(loop, pool, storage);
    std::cerr << "files checked: " << rows.size() << "; findings: " << findings << '\n';
    co_return findings == 0;
}

// The files move first, so that a run which is cut short leaves the storage still protected.
Task<> adopt_storage(StorageGuard& guard, Quarantine& quarantine) {
    const StorageStatus status = co_await guard.inspect(false);
    if (status.state == StorageStatus::foreign && !status.owner.empty()) {
        throw std::invalid_argument(status.fault + "; if that one is gone, first delete its " +
                                    owner_key);
    }
    const std::size_t moved = co_await quarantine.recover_unreferenced_files();
    co_await guard.adopt(status);
    co_await quarantine.review();
    std::cout << "The storage is now this database's. Files that no row names, moved to "
              << recovered_folder << ": " << moved << '\n';
}

Task<> create_admin(Pool& pool, const std::string& name) {
    Query create("SELECT dag.api_create_admin($1)");
    create.bind(name);
    const Rows token = co_await pool.run(create);
    std::cout << token.text() << '\n';
}

}  // namespace dag::relay
