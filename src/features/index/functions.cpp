// What the server calls: the access method, and the event trigger.
#include "features/index/build.hpp"
#include "features/index/codec.hpp"
#include "features/index/constraint.hpp"
#include "features/index/insert.hpp"
#include "features/index/vacuum.hpp"

namespace dag::index {
namespace {

// Also a row whose keys have not changed is checked. A search by another transaction may have read
// the index before its new entry came, and the table after its old version had gone.
void insert(const pg::IndexFile& file, pg::Heap& table, const pg::Row& columns,
            pg::RowAddress row) {
    const pg::IndexDefinition::Pointer index = pg::IndexDefinition::of(file.id());
    Codec codec(*index);
    const std::span<const Entry> entries = codec.encode(columns, row);
    if (entries.empty()) {
        return;
    }
    if (entries.front().is_edge()) {
        check_edge_later(*index, entries.front());
    }
    insert_entries(file, entries);
    // A reader may have come after the row was written, and before its entries were.
    table.note_writing();
}

}  // namespace

PG_DAG_FUNCTION(dag_index_handler) {
    pg::return_access_method(call, {build, build_initial_fork, insert, vacuum, end_statement});
}

PG_DAG_FUNCTION(dag_check_altered_indexes) {
    for (const std::uint32_t index : pg::indexes_altered_by(call)) {
        check_all_rows_later(index);
    }
    end_definition();
}

}  // namespace dag::index
