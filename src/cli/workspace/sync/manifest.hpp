// The record, in a folder that dagctl sync keeps, of each file as it was fetched. It tells a local
// change from an old version, and a commit which revision its file started from.
#pragma once

#include <boost/json/object.hpp>
#include <functional>
#include <optional>
#include <string>

#include "cli/base/basics.hpp"

namespace dag::cli {

// One visible file name, whatever the server sent.
std::string plain_name(std::string_view given);

// An entry for each part number.
class Manifest {
public:
    explicit Manifest(Path folder) : folder_(std::move(folder)) {}

    bool exists() const;
    boost::json::object read() const;
    // Changes some of the entries. Other processes may be changing others.
    void update(const std::function<void(boost::json::object&)>& change) const;

    // An entry's file, relative to the folder. It cannot name anything outside.
    static Path file_of(const boost::json::value& entry);

private:
    Path path() const { return folder_ / ".dagctl-sync.json"; }

    Path folder_;
};

// What a file's content started from.
struct Base {
    // 0 before the first commit. Unknown for a checkpoint that was pushed without a base.
    std::optional<int> revision;
    // The published checkpoint on top of that revision, or empty.
    std::string checkpoint;
    // That revision's, since a number comes back after a restore or in a new item. May be empty.
    std::string file_hash{};
    // Why the record cannot be trusted, if so. The revision is then unknown.
    std::string doubt{};
};

// The base as the members of an entry.
boost::json::object base_members(const Base& base);
Base base_in(boost::json::object entry);

// Nothing unless dagctl sync fetched this file for this item.
std::optional<Base> synced_base(const Path& file, const std::string& item,
                                const std::string& item_id);

// After a commit or a published checkpoint of such a file; false if it is none. Sync may later
// replace a file that has the committed hash by a newer revision.
bool record_synced_base(const Path& file, const std::string& item, const std::string& item_id,
                        const Base& base, const std::string& committed_hash);

}  // namespace dag::cli
