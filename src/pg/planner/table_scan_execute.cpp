// The executor's half of the node that table_scan_plan.cpp explains.
#include <algorithm>
#include <boost/sort/spreadsort/integer_sort.hpp>

#include "pg/planner/cone_scan.hpp"

extern "C" {
#include "access/genam.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
}

namespace dag::pg {
namespace {

struct Place {
    std::uint64_t address;
    std::size_t row;
    bool operator<(const Place& other) const { return address < other.address; }
};

struct TableScan : ConeScan {
    const List* sources() const {
        return static_cast<const List*>(lsecond(plan()->custom_private));
    }

    MemoryContext memory;
    // Both null if no column of the table is read.
    IndexFetchTableData* fetch;
    TupleTableSlot* fetched;
    // The addresses are those of the rows' versions, and not of their entries.
    bool has_versions;
    bool has_rows;
    std::size_t count;
    std::size_t next;
    Place* places;
    // For each column that comes from the cone, by row.
    const Datum** columns;
};

// An old snapshot shows a row that another transaction has deleted, beside this one's new row with
// the same key. The index has only the edge to a key, so in such a transaction the unique B-tree is
// asked for its rows.
bool may_see_key_twice() {
    return IsolationUsesXactSnapshot() && TransactionIdIsValid(GetTopTransactionIdIfAny());
}

std::vector<ConeRow> find_versions(const TableScan& scan, std::span<const ConeRow> nodes) {
    Relation const table = scan.base.ss.ss_currentRelation;
    const Oid index_id =
        linitial_oid(static_cast<const List*>(lfourth(scan.plan()->custom_private)));
    Relation const index = guard([&] { return index_open(index_id, AccessShareLock); });
    const Oid type = index->rd_opcintype[0];
    std::vector<std::string_view> keys(nodes.size());
    std::ranges::transform(nodes, keys.begin(), &ConeRow::key);
    Column values(scan.memory, keys.size());
    values.add_as(type, keys);

    std::vector<ConeRow> rows;
    guard([&] {
        const Oid equality = get_opcode(
            get_opfamily_member(index->rd_opfamily[0], type, type, BTEqualStrategyNumber));
        for (std::size_t node = 0; node < nodes.size(); ++node) {
            ScanKeyData key;
            ScanKeyEntryInitialize(&key, 0, index->rd_index->indkey.values[0],
                                   BTEqualStrategyNumber, InvalidOid, index->rd_indcollation[0],
                                   equality, values.datums()[node]);
            SysScanDesc const search = systable_beginscan_ordered(
                table, index, scan.base.ss.ps.state->es_snapshot, 1, &key);
            while (const HeapTupleData* row =
                       systable_getnext_ordered(search, ForwardScanDirection)) {
                rows.push_back({nodes[node].key, nodes[node].depth,
                                std::uint64_t{ItemPointerGetBlockNumber(&row->t_self)} << 16 |
                                    ItemPointerGetOffsetNumber(&row->t_self)});
            }
            systable_endscan_ordered(search);
        }
        index_close(index, NoLock);
    });
    return rows;
}

void keep_rows(TableScan& scan, std::span<const ConeRow> rows) {
    const TupleDesc types = scan.base.ss.ss_ScanTupleSlot->tts_tupleDescriptor;
    std::vector<std::string_view> keys;
    for (int place = 0; place < types->natts; ++place) {
        const int source = list_nth_int(scan.sources(), place);
        if (source >= from_nowhere) {
            continue;
        }
        Column column(scan.memory, rows.size());
        if (source == from_key) {
            keys.resize(rows.size());
            std::ranges::transform(rows, keys.begin(), &ConeRow::key);
            // The rows have passed the checks of a domain.
            column.add_as(guard([&] { return getBaseType(TupleDescAttr(types, place)->atttypid); }),
                          keys);
        } else {
            column.add(rows.size(), [&](std::size_t row) { return Value(rows[row].depth); });
        }
        scan.columns[place] = column.datums();
    }
    scan.places = static_cast<Place*>(
        guard([&] { return MemoryContextAllocHuge(scan.memory, rows.size() * sizeof(Place)); }));
    for (std::size_t row = 0; row < rows.size(); ++row) {
        scan.places[row] = {rows[row].address, row};
    }
    if (scan.fetch != nullptr) {
        boost::sort::spreadsort::integer_sort(
            scan.places, scan.places + rows.size(),
            [](const Place& place, unsigned bits) { return place.address >> bits; });
    }
    scan.count = rows.size();
}

void fetch_row(TableScan* scan, std::uint64_t address) {
    ItemPointerData pointer;
    ItemPointerSet(&pointer, static_cast<BlockNumber>(address >> 16),
                   static_cast<OffsetNumber>(address));
    Snapshot const snapshot = scan->base.ss.ps.state->es_snapshot;
    bool has_more = false;
    if (scan->has_versions ? !table_tuple_fetch_row_version(scan->base.ss.ss_currentRelation,
                                                            &pointer, snapshot, scan->fetched)
                           : !table_index_fetch_tuple(scan->fetch, &pointer, snapshot,
                                                      scan->fetched, &has_more, nullptr)) {
        elog(ERROR, "a row of a cone is not visible in \"%s\"",
             RelationGetRelationName(scan->base.ss.ss_currentRelation));
    }
}

TupleTableSlot* next_row(ScanState* state) {
    auto* const scan = reinterpret_cast<TableScan*>(state);
    TupleTableSlot* const slot = ExecClearTuple(state->ss_ScanTupleSlot);
    if (!scan->has_rows) {
        MemoryContextReset(scan->memory);
        scan->count = 0;
        scan->has_versions = may_see_key_twice();
        scan->call([&](const Call& cone) {
            questions->rows(cone, RelationGetRelid(state->ss_currentRelation),
                            [&](std::span<const ConeRow> rows) {
                                if (scan->has_versions) {
                                    keep_rows(*scan, find_versions(*scan, rows));
                                } else {
                                    keep_rows(*scan, rows);
                                }
                            });
        });
        scan->has_rows = true;
    }
    if (scan->next == scan->count) {
        return slot;
    }
    const Place place = scan->places[scan->next++];
    if (scan->fetch != nullptr) {
        fetch_row(scan, place.address);
        slot->tts_tid = scan->fetched->tts_tid;
        slot->tts_tableOid = scan->fetched->tts_tableOid;
    }
    const List* const sources = scan->sources();
    for (int column = 0; column < list_length(sources); ++column) {
        const int source = list_nth_int(sources, column);
        slot->tts_isnull[column] = source == from_nowhere;
        if (source != from_nowhere) {
            slot->tts_values[column] =
                source > 0 ? slot_getattr(scan->fetched, source, &slot->tts_isnull[column])
                           : scan->columns[column][place.row];
        }
    }
    return ExecStoreVirtualTuple(slot);
}

void begin(CustomScanState* state, EState* executor, int) {
    auto* const scan = reinterpret_cast<TableScan*>(state);
    scan->begin();
    scan->memory =
        AllocSetContextCreate(CurrentMemoryContext, "pg_dag rows", ALLOCSET_DEFAULT_SIZES);
    const List* const sources = scan->sources();
    scan->columns = static_cast<const Datum**>(palloc(list_length(sources) * sizeof(Datum*)));
    if (boolVal(lthird(scan->plan()->custom_private))) {
        scan->fetch = table_index_fetch_begin(state->ss.ss_currentRelation);
        scan->fetched = table_slot_create(state->ss.ss_currentRelation, &executor->es_tupleTable);
    }
}

const CustomExecMethods exec_methods = [] {
    CustomExecMethods methods{};
    methods.CustomName = "pg_dag rows";
    methods.BeginCustomScan = begin;
    methods.ExecCustomScan = [](CustomScanState* state) {
        return ExecScan(&state->ss, next_row, [](ScanState*, TupleTableSlot*) { return true; });
    };
    methods.EndCustomScan = [](CustomScanState* state) {
        if (IndexFetchTableData* const fetch = reinterpret_cast<TableScan*>(state)->fetch) {
            table_index_fetch_end(fetch);
        }
    };
    methods.ReScanCustomScan = [](CustomScanState* state) {
        auto* const scan = reinterpret_cast<TableScan*>(state);
        scan->has_rows &= state->ss.ps.chgParam == nullptr;
        scan->next = 0;
        ExecScanReScan(&state->ss);
    };
    return methods;
}();

}  // namespace

const CustomScanMethods table_scan_methods{
    "pg_dag rows", [](CustomScan*) { return ConeScan::create<TableScan>(exec_methods); }};

}  // namespace dag::pg
