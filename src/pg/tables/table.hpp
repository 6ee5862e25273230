// Direct access to the tables of dag_private, in the manner of the server's own catalog code.
//
// It reads under the active snapshot and writes WAL-logged rows and all their index entries. It
// checks no privileges, which are those of the SQL function that was called, and fires no
// triggers or constraints other than uniqueness.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>

#include "core/base/function_ref.hpp"
#include "pg/boundary/memory.hpp"
#include "pg/values/value.hpp"

namespace dag::pg {

// The physical place of one version of a row. It is good until the row is next written.
struct RowId {
    std::uint32_t block = 0;
    std::uint16_t offset = 0;
};

// The rows whose leading index columns are `equal`, and whose next column is in the range.
struct IndexRange {
    const char* index;
    std::initializer_list<Value> equal;
    Value from{};   // inclusive; NULL for no bound
    Value below{};  // exclusive
};

struct Assignment {
    int column;
    Value value;
};

// Opened on first use. An object lives within one call.
class Table {
public:
    // Without its width, a table can only be read.
    explicit Table(const char* name, int column_count = 0);
    ~Table() noexcept(false);

    // In index order. `visit` may write only rows outside the range.
    void scan(const IndexRange& range, FunctionRef<void(const Row&, RowId)> visit);
    void scan_while(const IndexRange& range, FunctionRef<bool(const Row&, RowId)> visit);
    // Visits the one row of a unique key, and returns whether there is one.
    bool find(const IndexRange& key, FunctionRef<void(const Row&, RowId)> visit);
    bool contains(const IndexRange& key);

    // Writes need a WriteScope.
    void insert(std::initializer_list<Value> columns);
    // No column of a unique index may change.
    void update(RowId row, std::initializer_list<Assignment> assignments);
    void remove(RowId row);
    // Many rows at once, which is much faster. `fill` sets the columns of a row, and is asked for
    // each several times. The index `sorted_index` gets its entries in the order `sorted`.
    void insert_all(std::size_t count, FunctionRef<void(std::size_t, std::span<Value>)> fill,
                    const char* sorted_index, std::span<const std::uint32_t> sorted);

    // Locks a row against updates. If another transaction has replaced this version, nothing is
    // locked: the result is `replaced` under READ COMMITTED, and otherwise 40001 is raised.
    enum class Lock { taken, replaced, busy };
    Lock lock(RowId row, bool may_wait);

    // Whether this transaction wrote that version.
    bool is_own(RowId row);
    // Whether a logical subscription has yet to catch up with the table.
    bool is_being_copied() { return subscription() == Subscription::behind; }
    bool is_subscribed() { return subscription() != Subscription::none; }

private:
    struct Open;
    struct Scan;

    enum class Subscription { none, behind, ready };

    Subscription subscription();
    Open& for_reading();
    Open& for_writing();
    Scan& start_scan(const IndexRange& range);
    void run_scan(Scan& scan, bool backward, FunctionRef<bool(const Row&, RowId)> visit);

    const char* name_;
    int column_count_;
    // A table may first be used inside a scan, whose memory does not last.
    MemoryContextData* memory_;
    std::unique_ptr<Open> open_;
};

// While it lives, reads use a snapshot of its own, which like that of a volatile function sees all
// that the transaction has done so far.
class FreshSnapshot {
public:
    // `latest` sees all that is committed, whatever the isolation level.
    enum class Kind { of_transaction, latest };
    explicit FreshSnapshot(Kind kind = Kind::of_transaction);
    FreshSnapshot(const FreshSnapshot&) = delete;
    ~FreshSnapshot() noexcept(false);
};

// Refuses to start in a read-only transaction.
class WriteScope : FreshSnapshot {
public:
    WriteScope();

    // Makes this scope's writes visible to its reads.
    void see_own_writes();
    // That, and under READ COMMITTED also what others have committed since.
    void take_new_snapshot();
};

}  // namespace dag::pg
