#include "pg/tables/table_ddl.hpp"

#include "core/base/error.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "commands/event_trigger.h"
#include "nodes/parsenodes.h"
}

namespace dag::pg {
namespace {

void note(TableDdl& ddl, const AlterTableCmd& command) {
    switch (command.subtype) {
        case AT_AttachPartition:
        case AT_DetachPartition:
        case AT_DetachPartitionFinalize:
            ddl.moves_rows = true;
            break;
        case AT_AddInherit:
        case AT_SetUnLogged:
            ddl.may_change_kind = true;
            break;
        case AT_ChangeOwner:
        case AT_EnableTrig:
        case AT_EnableTrigAll:
        case AT_EnableTrigUser:
            ddl.may_change_objects = true;
            break;
#if PG_VERSION_NUM >= 170000
        case AT_SetExpression:
#endif
        case AT_AlterColumnType:
            ddl.columns.emplace_back(command.name);
            break;
        default:
            break;
    }
}

}  // namespace

TableDdl::TableDdl(const Call& call) {
    if (call.context() == nullptr || !IsA(call.context(), EventTriggerData)) {
        throw Error(sqlstate::wrong_state, "this function can be called only as an event trigger");
    }
    ::Node* statement = static_cast<const EventTriggerData*>(call.context())->parsetree;
    if (IsA(statement, AlterTableStmt)) {
        const List* commands = castNode(AlterTableStmt, statement)->cmds;
        for (int i = 0; i < list_length(commands); ++i) {
            note(*this, *list_nth_node(AlterTableCmd, commands, i));
        }
    } else if (IsA(statement, CreateStmt) || IsA(statement, CreateForeignTableStmt)) {
        may_change_kind = reinterpret_cast<CreateStmt*>(statement)->inhRelations != NIL;
    } else if (IsA(statement, CreateSchemaStmt)) {
        may_change_kind = castNode(CreateSchemaStmt, statement)->schemaElts != NIL;
    } else if (IsA(statement, AlterObjectSchemaStmt)) {
        may_change_objects = true;
    } else if (IsA(statement, AlterEnumStmt)) {
        renames_label = castNode(AlterEnumStmt, statement)->oldVal != nullptr;
    }
}

}  // namespace dag::pg
