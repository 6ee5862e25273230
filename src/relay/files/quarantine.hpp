// What becomes of files that no row names. items/X moves to quarantine/TIME/X, and is removed from
// there after quarantine_time, or put back if a restored database names it again. What is in
// recovered/TIME/ is put back likewise, and never removed.
#pragma once

#include "relay/files/guard.hpp"
#include "relay/files/integrity.hpp"

namespace dag::relay {

class Quarantine {
public:
    Quarantine(Loop& loop, const Config& config, Pool& pool, Storage& storage, StorageGuard& guard)
        : loop_(loop), config_(config), pool_(pool), storage_(storage), guard_(guard) {}

    // Queues the old files without a row, as deleting a row queues its file.
    Task<> queue_unreferenced_files();
    Task<> take_in_queued_files();
    // Puts back what is named again, and removes what has been kept long enough.
    Task<> review();

    // Moves all that no row names to recovered/, and returns how many files that were.
    Task<std::size_t> recover_unreferenced_files();

    // The keys under items/ that the database can be asked about.
    Task<std::vector<std::string>> list_items(std::time_t written_by);

private:
    // Returns those that have gone from their place. One that fails is logged, and stops no other.
    Task<std::vector<std::string>> move_all(std::span<const std::string> keys, std::string folder);
    void review_one(const StoredFile& kept, const RecordedFile* named) const;

    Loop& loop_;
    const Config& config_;
    Pool& pool_;
    Storage& storage_;
    StorageGuard& guard_;
};

// The files that rows name, from rows of dag.api_stored_files.
RecordedFile recorded_file(const Rows& rows, int row);

}  // namespace dag::relay
