#include "pg/index/access_method.hpp"

#include <climits>
#include <utility>

#include "pg/index/options.hpp"
#include "pg/server/owner.hpp"

extern "C" {
#include "access/amapi.h"
#include "access/reloptions.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "commands/progress.h"
#include "commands/vacuum.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "tcop/utility.h"
#include "utils/guc.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
}

namespace dag::pg {
namespace {

// The server's macros mean its own.
using ::Node;

IndexMethod method{};
relopt_kind options_kind;
int index_memory_kb = 4 * 1024 * 1024;
ExecutorFinish_hook_type next_finish_hook = nullptr;
ProcessUtility_hook_type next_utility_hook = nullptr;

RowAddress address_of(ItemPointer row) {
    return RowAddress{ItemPointerGetBlockNumber(row)} << 16 | ItemPointerGetOffsetNumber(row);
}

// Without `scan`, it reads all rows that any snapshot may need.
double read_table(Relation table, Relation index, IndexInfo* info, TableScanDesc scan,
                  RowVisitor visit) {
    struct State {
        RowVisitor visit;
        MemoryContext memory;
    };
    const auto on_row = [](Relation index, ItemPointer row, Datum* values, bool* nulls,
                           bool is_alive, void* argument) {
        const auto* state = static_cast<State*>(argument);
        MemoryContext const outer = MemoryContextSwitchTo(state->memory);
        run_reporting([&] {
            state->visit(Row(values, nulls, index->rd_att->natts), address_of(row), is_alive);
        });
        MemoryContextSwitchTo(outer);
        MemoryContextReset(state->memory);
    };
    return guard([&] {
        State state{
            visit, AllocSetContextCreate(CurrentMemoryContext, "pg_dag row", ALLOCSET_SMALL_SIZES)};
        const double rows =
            table_index_build_scan(table, index, info, true, scan == nullptr, on_row, &state, scan);
        MemoryContextDelete(state.memory);
        return rows;
    });
}

IndexBuildResult* build(Relation table, Relation index, IndexInfo* info) {
    auto* result = static_cast<IndexBuildResult*>(palloc0(sizeof(IndexBuildResult)));
    run_reporting([&] {
        result->index_tuples = method.build(IndexFile(index), [&](RowVisitor visit) {
            result->heap_tuples = read_table(table, index, info, nullptr, visit);
        });
    });
    return result;
}

void build_initial_fork(Relation index) {
    run_reporting([&] { method.build_initial_fork(IndexFile(index)); });
}

bool insert(Relation index, Datum* values, bool* nulls, ItemPointer row, Relation table,
            IndexUniqueCheck, bool, IndexInfo*) {
    run_reporting([&] {
        const ScratchMemory scratch;
        Heap heap(table);
        method.insert(IndexFile(index), heap, Row(values, nulls, index->rd_att->natts),
                      address_of(row));
    });
    return false;
}

IndexBulkDeleteResult* bulk_delete(IndexVacuumInfo* info, IndexBulkDeleteResult* result,
                                   IndexBulkDeleteCallback is_dead, void* argument) {
    if (result == nullptr) {
        result = static_cast<IndexBulkDeleteResult*>(palloc0(sizeof(IndexBulkDeleteResult)));
    }
    run_reporting([&] {
        const IndexFile file(info->index);
        const IndexMethod::Counts counts = method.vacuum(file, [&](RowAddress row) {
            ItemPointerData pointer;
            ItemPointerSet(&pointer, row >> 16, static_cast<OffsetNumber>(row));
            return guard([&] { return is_dead(&pointer, argument); });
        });
        result->num_pages = file.block_count();
        result->num_index_tuples = counts.rows;
        result->tuples_removed += counts.removed;
        result->pages_deleted = result->pages_free = counts.free_pages;
    });
    return result;
}

bytea* parse_options(Datum options, bool validate) {
    static const relopt_parse_elt table[] = {
        {"max_depth", RELOPT_TYPE_INT, offsetof(IndexOptions, max_depth)},
        {"deferred", RELOPT_TYPE_BOOL, offsetof(IndexOptions, deferred)}};
    return static_cast<bytea*>(build_reloptions(options, validate, options_kind,
                                                sizeof(IndexOptions), table, lengthof(table)));
}

char* name_of_phase(int64 phase) {
    const char* const names[] = {"initializing", "scanning table", "sorting entries",
                                 "checking for cycles", "writing pages"};
    return phase >= 1 && phase <= int64{lengthof(names)} ? const_cast<char*>(names[phase - 1])
                                                         : nullptr;
}

// With no operators there is no path to cost.
void estimate_cost(PlannerInfo*, IndexPath*, double, Cost*, Cost*, Selectivity*, double*, double*) {
    elog(ERROR, "an index that uses dag cannot be scanned");
}

// The actions of a foreign key skip this, and are checked with the statement that caused them.
void finish_executor(QueryDesc* query) {
    (next_finish_hook != nullptr ? next_finish_hook : standard_ExecutorFinish)(query);
    if (method.end_statement != nullptr &&
        (query->operation != CMD_SELECT || query->plannedstmt->hasModifyingCTE) &&
        (query->estate->es_top_eflags & EXEC_FLAG_SKIP_TRIGGERS) == 0) {
        run_reporting([&] { method.end_statement(query->estate->es_output_cid); });
    }
}

void run_utility(PlannedStmt* statement, const char* text, bool is_read_only,
                 ProcessUtilityContext context, ParamListInfo parameters, QueryEnvironment* query,
                 DestReceiver* receiver, QueryCompletion* completion) {
    const bool is_copy = IsA(statement->utilityStmt, CopyStmt) &&
                         castNode(CopyStmt, statement->utilityStmt)->is_from;
    const CommandId first_command = GetCurrentCommandId(false);
    (next_utility_hook != nullptr ? next_utility_hook : standard_ProcessUtility)(
        statement, text, is_read_only, context, parameters, query, receiver, completion);
    if (is_copy && method.end_statement != nullptr) {
        run_reporting([&] { method.end_statement(first_command); });
    }
}

}  // namespace

void return_access_method(Call& call, const IndexMethod& implementation) {
    method = implementation;
    IndexAmRoutine* const routine = guard([] { return makeNode(IndexAmRoutine); });
    routine->amcanmulticol = true;
    routine->amcaninclude = true;
    routine->amparallelvacuumoptions = VACUUM_OPTION_NO_PARALLEL;
    routine->ambuild = build;
    routine->ambuildempty = build_initial_fork;
    routine->ambuildphasename = name_of_phase;
    routine->aminsert = insert;
    routine->ambulkdelete = bulk_delete;
    routine->amvacuumcleanup = [](IndexVacuumInfo*, IndexBulkDeleteResult* result) {
        return result;
    };
    routine->amcostestimate = estimate_cost;
    routine->amoptions = parse_options;
    routine->amvalidate = [](Oid) { return true; };
    // The server insists on these, and calls them only for a scan that the planner has chosen.
    routine->ambeginscan = [](Relation index, int keys, int orders) {
        return RelationGetIndexScan(index, keys, orders);
    };
    routine->amrescan = [](IndexScanDesc, ScanKey, int, ScanKey, int) {};
    routine->amendscan = [](IndexScanDesc) {};
    call.return_datum(PointerGetDatum(routine));
}

void report_phase(BuildPhase phase) {
    pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, static_cast<int64>(phase));
}

// The index's expressions run as the table's owner, as they do in a build.
void scan_table(const IndexDefinition& definition, RowVisitor visit) {
    const OpenRelation table(definition.table);
    const OpenRelation index(definition.id);
    guard([&] {
        as_role(table.relation()->rd_rel->relowner, SECURITY_RESTRICTED_OPERATION, [&] {
            const int settings = NewGUCNestLevel();
            IndexInfo* const info = BuildIndexInfo(index.relation());
            info->ii_Concurrent = true;
            TableScanDesc const scan = table_beginscan_strat(table.relation(), GetActiveSnapshot(),
                                                             0, nullptr, true, true);
            read_table(table.relation(), index.relation(), info, scan, visit);
            AtEOXact_GUC(false, settings);
        });
    });
}

bool is_new(const IndexFile& file) {
    return file.relation()->rd_createSubid != InvalidSubTransactionId;
}

void pause_vacuum() {
#if PG_VERSION_NUM >= 180000
    guard([] { vacuum_delay_point(false); });
#else
    guard([] { vacuum_delay_point(); });
#endif
}

std::size_t index_memory_bytes() {
    return static_cast<std::size_t>(index_memory_kb) * 1024;
}

void install_index_hooks() {
    DefineCustomIntVariable("pg_dag.index_memory",
                            "Memory that building or checking an index may take.", nullptr,
                            &index_memory_kb, index_memory_kb, 64, MAX_KILOBYTES, PGC_USERSET,
                            GUC_UNIT_KB, nullptr, nullptr, nullptr);
    options_kind = add_reloption_kind();
    add_int_reloption(options_kind, "max_depth", "The most edges that a path may have", -1, 0,
                      INT_MAX - 1, AccessExclusiveLock);
    add_bool_reloption(options_kind, "deferred", "Checks for cycles only at commit", false,
                       AccessExclusiveLock);
    next_finish_hook = std::exchange(ExecutorFinish_hook, finish_executor);
    next_utility_hook = std::exchange(ProcessUtility_hook, run_utility);
}

}  // namespace dag::pg
