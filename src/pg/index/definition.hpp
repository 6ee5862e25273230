// What the catalogs say of an index that uses the access method.
//
// A connection keeps what it has read until the server invalidates one of the relations.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <memory>
#include <optional>
#include <vector>

#include "core/base/error.hpp"
#include "core/text/text_map.hpp"
#include "pg/values/keys.hpp"

namespace dag::pg {

class UserTable;

struct IndexColumn {
    explicit operator bool() const { return place >= 0; }

    int place = -1;  // among the index's columns
    // For a period, these two are of its bounds.
    std::uint32_t type = 0;
    ValueKind kind = ValueKind::other;
    // An enum's labels can be renamed, so the index stores the numbers of their OIDs.
    TextMap<std::string> labels_by_number{};
    TextMap<std::string> numbers_by_label{};
};

struct IndexDefinition {
    using Pointer = std::shared_ptr<const IndexDefinition>;

    // Of an index that is locked already. Raises an error if its columns will not do.
    static Pointer of(std::uint32_t index);
    // Locks the table and the index as a query does. Null if the index is gone.
    static Pointer lock(std::uint32_t index);

    // The indexes that have the entries, locked likewise: those of the partitions, or this one.
    std::vector<Pointer> lock_parts() const;
    // Until the transaction ends.
    void lock_out_writers() const;

    // Why no question can be asked of it here and now, if that is so.
    std::optional<Error> find_obstacle() const;
    // False if it was built after updates that the active snapshot does not see, and lacks the
    // rows as they were before.
    bool suits_active_snapshot() const;
    // Whether the role may read all columns that it uses, free of row security.
    bool is_readable_by(std::uint32_t role) const;

    // Whether the two make the same graph of the same table.
    bool is_like(const IndexDefinition& other) const;
    bool is_like(const UserTable& followed) const;

    std::uint32_t id = 0;
    std::uint32_t table = 0;
    // The topmost partitioned index that it is attached to, or itself.
    std::uint32_t root = 0;
    std::string name;
    std::string table_name;
    // As regclass prints them with an empty search_path.
    std::string qualified_name;
    std::string qualified_table_name;

    IndexColumn scope, source, target, type, weight, period;
    // Of the labels of its enums.
    std::size_t labels_hash = 0;
    std::optional<std::uint32_t> max_depth;
    bool is_deferred = false;
    bool is_partitioned = false;
    bool is_valid = false;

    // The table's column for each of the index's, or 0 for an expression.
    std::vector<std::int16_t> columns;
    // Node trees as text; empty if there is none.
    std::string expressions;
    std::string predicate;
    // With those in the trees.
    std::vector<std::int16_t> columns_read;
    // The transaction that built it, if older snapshots cannot use it.
    std::uint32_t builder = 0;
};

// A table's valid indexes that use the access method, or the relation itself if it is such an
// index.
std::vector<std::uint32_t> indexes_of(std::uint32_t relation);
// Those of the database that questions can be asked of, without those of partitions.
std::vector<std::uint32_t> all_indexes();

// indexes_of() the relation with that name, as regclass would read it, except that a temporary one
// answers only to pg_temp.NAME. A bad name raises no error.
std::vector<std::uint32_t> indexes_named(std::string_view name);

// Changes whenever indexes_named() or a definition might, within one transaction.
std::uint64_t catalog_epoch();

}  // namespace dag::pg
