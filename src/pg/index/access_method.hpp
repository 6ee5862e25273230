// The server's interface for index access methods, reduced to what this one does. The planner
// never scans it: only the functions that answer questions read it.
#pragma once

#include "core/base/function_ref.hpp"
#include "pg/boundary/call.hpp"
#include "pg/index/definition.hpp"
#include "pg/index/heap.hpp"
#include "pg/index/index_file.hpp"

namespace dag::pg {

// The index's columns of one row, the row's address, and whether it is not yet deleted. What is
// allocated in the current memory context does not last.
using RowVisitor = FunctionRef<void(const Row& columns, RowAddress row, bool is_alive)>;

struct IndexMethod {
    struct Counts {
        double rows = 0;
        double removed = 0;
        BlockId free_pages = 0;
    };

    // `scan` reads the table. Returns how many rows have entries.
    double (*build)(const IndexFile& file, FunctionRef<void(RowVisitor)> scan);
    void (*build_initial_fork)(const IndexFile& file);
    void (*insert)(const IndexFile& file, Heap& table, const Row& columns, RowAddress row);
    Counts (*vacuum)(const IndexFile& file, FunctionRef<bool(RowAddress)> is_dead);
    // After a statement that may have written, which began with that command.
    void (*end_statement)(std::uint32_t first_command);
};

// The result of the handler function.
void return_access_method(Call& call, const IndexMethod& method);

// For pg_stat_progress_create_index.
enum class BuildPhase { scanning = 2, sorting, checking, writing };
void report_phase(BuildPhase phase);

// The rows that the active snapshot sees and the index should have, from the table itself.
void scan_table(const IndexDefinition& index, RowVisitor visit);

// Whether this transaction has created the index, and not only built it again.
bool is_new(const IndexFile& file);

// Between two pages of a vacuum.
void pause_vacuum();

// The indexes whose rows or rules the command of an event trigger has changed without building
// them.
std::vector<std::uint32_t> indexes_altered_by(const Call& event);

// The setting pg_dag.index_memory.
std::size_t index_memory_bytes();

void install_index_hooks();

}  // namespace dag::pg
