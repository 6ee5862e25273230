// Whether the rows that an index's entries point to count.
#pragma once

#include <optional>

#include "core/base/function_ref.hpp"
#include "core/index/violation.hpp"
#include "pg/index/open_relation.hpp"

struct IndexFetchTableData;
struct TupleTableSlot;

namespace dag::pg {

// A row's block and, in the low 16 bits, its line.
using RowAddress = std::uint64_t;

class Heap : public OpenRelation {
public:
    using OpenRelation::OpenRelation;
    ~Heap() noexcept(false);

    // By the visibility map. That proves a row visible only if its entry is still in the index.
    bool is_all_visible(std::uint32_t block);
    bool is_wholly_visible();

    // To the active snapshot. Under SERIALIZABLE, this notes a concurrent writer of the row.
    bool is_visible(RowAddress row);
    // The same for many rows, in ascending order. Calls visit(place) for those that are.
    void find_visible(std::span<const RowAddress> rows, FunctionRef<void(std::size_t)> visit);
    // Whatever any snapshot says: nothing if the row is gone for certain, or was never there.
    std::optional<Doubt> find_latest(RowAddress row);

    // Under SERIALIZABLE: the active snapshot reads the table, or the transaction has written it.
    void note_reading() const;
    void note_writing() const;

private:
    void start_fetching();

    int map_page_ = 0;
    IndexFetchTableData* fetch_ = nullptr;
    TupleTableSlot* slot_ = nullptr;
};

// Waits until a transaction or subtransaction has ended. It returns false at once if that
// transaction is here too, waiting for this one.
bool wait_for(std::uint32_t transaction);
// Of two open transactions, whether the first belongs to the older top-level one.
bool is_older(std::uint32_t first, std::uint32_t second);

}  // namespace dag::pg
