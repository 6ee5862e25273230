// Reading the rows of a user's table.
#include "core/base/error.hpp"
#include "pg/boundary/memory.hpp"
#include "pg/tables/user_table.hpp"

#include "pg/server/owner.hpp"

extern "C" {
#include "access/table.h"
#include "access/tableam.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/guc.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/tuplestore.h"
}

namespace dag::pg {
namespace {

// It has no server object that an abort would not release.
struct Filter {
    // In the current memory context; null if the table has none.
    static Filter* of(const UserTable& table) {
        return table.filter.empty() ? nullptr : guard([&] {
            Expr* filter =
                expression_planner(static_cast<Expr*>(stringToNode(table.filter.c_str())));
            return new (palloc(sizeof(Filter)))
                Filter{ExecInitQual(lappend(NIL, filter), nullptr), CreateStandaloneExprContext()};
        });
    }

    // Once for all rows that a trigger is called for.
    static Filter* of(const UserTable& table, FmgrInfo& function) {
        if (function.fn_extra == nullptr) {
            MemoryContext const outer = MemoryContextSwitchTo(function.fn_mcxt);
            function.fn_extra = of(table);
            MemoryContextSwitchTo(outer);
        }
        return static_cast<Filter*>(function.fn_extra);
    }

    ExprState* condition;
    ExprContext* context;
};

// Turns rows into values.
class RowReader {
public:
    RowReader(const UserTable& table, Filter* filter) : table_(table), filter_(filter) {}

    // In a guard. Returns whether the row passes the filter.
    bool read(TupleTableSlot* row) {
        if (filter_ != nullptr) {
            filter_->context->ecxt_scantuple = row;
            if (!ExecQualAndReset(filter_->condition, filter_->context)) {
                return false;
            }
        }
        for (int role = 0; role < UserTable::roles; ++role) {
            const UserTable::Column& column = table_.columns.at(role);
            bool is_null = true;
            const Datum datum = column.number == 0 ? 0 : slot_getattr(row, column.number, &is_null);
            values.at(role) = is_null ? OptionalText()
                                      : text_of(datum, column.type, column.kind, buffers_.at(role));
        }
        return true;
    }

    UserTable::Values values;

private:
    const UserTable& table_;
    Filter* filter_;
    std::array<std::string, UserTable::roles> buffers_;
};

// The old or the new rows of a statement. Its functions run in a guard.
class Versions {
public:
    Versions(const TriggerData& call, Tuplestorestate* rows) : rows_(rows) {
        if (rows != nullptr) {
            // Other triggers read the same rows.
            tuplestore_select_read_pointer(rows,
                                           tuplestore_alloc_read_pointer(rows, EXEC_FLAG_REWIND));
            tuplestore_rescan(rows);
            slot_ =
                MakeSingleTupleTableSlot(RelationGetDescr(call.tg_relation), &TTSOpsMinimalTuple);
        }
    }

    // Null from the end on.
    TupleTableSlot* next() {
        if (rows_ != nullptr && !tuplestore_gettupleslot(rows_, true, false, slot_)) {
            ExecDropSingleTupleTableSlot(std::exchange(slot_, nullptr));
            rows_ = nullptr;
        }
        return slot_;
    }

private:
    Tuplestorestate* rows_;
    TupleTableSlot* slot_ = nullptr;
};

}  // namespace

TriggerCall::TriggerCall(const Call& call) : data(call.context()) {
    if (data == nullptr || !IsA(data, TriggerData)) {
        throw Error(sqlstate::wrong_state, "this function can be called only as a trigger");
    }
    const auto& trigger = *static_cast<const TriggerData*>(data);
    table = RelationGetRelid(trigger.tg_relation);
    is_before = TRIGGER_FIRED_BEFORE(trigger.tg_event);
    is_for_row = TRIGGER_FIRED_FOR_ROW(trigger.tg_event);
    is_truncate = TRIGGER_FIRED_BY_TRUNCATE(trigger.tg_event);
    is_of_constraint = OidIsValid(trigger.tg_trigger->tgconstraint);
    is_replicated = SessionReplicationRole == SESSION_REPLICATION_ROLE_REPLICA;
    role = GetUserId();
    function = call.info()->flinfo;
    arguments.assign(trigger.tg_trigger->tgargs,
                     trigger.tg_trigger->tgargs + trigger.tg_trigger->tgnargs);
}

void UserTable::scan_changes(const TriggerCall& trigger,
                             FunctionRef<void(const Values&, int)> visit) const {
    const auto& call = *static_cast<const TriggerData*>(trigger.data);
    const bool is_insert = TRIGGER_FIRED_BY_INSERT(call.tg_event);
    Filter* const condition = Filter::of(*this, *static_cast<FmgrInfo*>(trigger.function));
    RowReader before(*this, condition);
    RowReader after(*this, condition);
    const auto compare = [&](TupleTableSlot* old_row, TupleTableSlot* new_row) {
        const bool had = old_row != nullptr && before.read(old_row);
        const bool has = new_row != nullptr && after.read(new_row);
        if (had && has && before.values == after.values) {
            return;
        }
        if (had) {
            visit(before.values, -1);
        }
        if (has) {
            visit(after.values, 1);
        }
    };
    if (trigger.is_for_row) {
        guard([&] {
            compare(is_insert ? nullptr : call.tg_trigslot,
                    is_insert ? call.tg_trigslot : call.tg_newslot);
        });
        return;
    }
    MemoryContext const outer = CurrentMemoryContext;
    ScratchMemory scratch;
    guard([&] {
        MemoryContext const row_memory = MemoryContextSwitchTo(outer);
        Versions old_rows(call, call.tg_oldtable);
        Versions new_rows(call, call.tg_newtable);
        for (;; scratch.reset()) {
            CHECK_FOR_INTERRUPTS();
            MemoryContextSwitchTo(outer);
            TupleTableSlot* old_row = old_rows.next();
            TupleTableSlot* new_row = new_rows.next();
            MemoryContextSwitchTo(row_memory);
            if (old_row == nullptr && new_row == nullptr) {
                return;
            }
            compare(old_row, new_row);
        }
    });
}

void UserTable::scan_while(FunctionRef<bool(const Values&)> visit) const {
    std::optional<RowReader> reader;
    guard([&] {
        Relation relation = table_open(id, AccessShareLock);
        if (relation->rd_rel->relkind != RELKIND_RELATION) {
            table_close(relation, NoLock);
            return;
        }
        as_role(relation->rd_rel->relowner, SECURITY_RESTRICTED_OPERATION, [&] {
            const int nest_level = NewGUCNestLevel();
            reader.emplace(*this, Filter::of(*this));
            Snapshot const snapshot = RegisterSnapshot(GetActiveSnapshot());
            TupleTableSlot* row = table_slot_create(relation, nullptr);
            TableScanDesc rows = table_beginscan(relation, snapshot, 0, nullptr);
            MemoryContext const row_memory =
                AllocSetContextCreate(CurrentMemoryContext, "pg_dag row", ALLOCSET_SMALL_SIZES);
            for (bool goes_on = true;
                 goes_on && table_scan_getnextslot(rows, ForwardScanDirection, row);) {
                CHECK_FOR_INTERRUPTS();
                MemoryContext const outer = MemoryContextSwitchTo(row_memory);
                goes_on = !reader->read(row) || visit(reader->values);
                MemoryContextSwitchTo(outer);
                MemoryContextReset(row_memory);
            }
            MemoryContextDelete(row_memory);
            table_endscan(rows);
            ExecDropSingleTupleTableSlot(row);
            UnregisterSnapshot(snapshot);
            AtEOXact_GUC(false, nest_level);
        });
        table_close(relation, NoLock);
    });
}

bool UserTable::is_blank() const {
    return guard([&] {
        Relation relation = table_open(id, AccessShareLock);
        const bool is_blank = relation->rd_rel->relkind == RELKIND_RELATION &&
                              RelationGetNumberOfBlocks(relation) == 0;
        table_close(relation, NoLock);
        return is_blank;
    });
}

bool UserTable::holds_root() const {
    return guard([&] {
        Relation relation = table_open(root, AccessShareLock);
        const bool is_held = CheckRelationLockedByMe(relation, AccessExclusiveLock, false);
        table_close(relation, NoLock);
        return is_held;
    });
}

}  // namespace dag::pg
