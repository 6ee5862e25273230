// The commands that join rows to an index's graph, or change its rules, without calling the access
// method: attaching a partition or its index, and ALTER INDEX ... SET.
#include "core/base/error.hpp"
#include "pg/index/access_method.hpp"

#include "pg/index/catalog_cache.hpp"

extern "C" {
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/event_trigger.h"
#include "utils/lsyscache.h"
}

namespace dag::pg {
namespace {

// The server's macros mean its own.
using ::Node;

Oid find(const RangeVar* name) {
    return guard([&] { return RangeVarGetRelid(name, NoLock, true); });
}

char kind_of_relation(Oid relation) {
    return guard([&] { return get_rel_relkind(relation); });
}

bool is_blank(Oid table) {
    return kind_of_relation(table) == RELKIND_RELATION && OpenRelation(table).block_count() == 0;
}

bool needs_check(Oid relation, const AlterTableCmd* command) {
    if (command->subtype == AT_AttachPartition) {
        return !is_blank(find(castNode(PartitionCmd, command->def)->name));
    }
    return command->subtype == AT_SetRelOptions && kind_of_relation(relation) == RELKIND_INDEX;
}

}  // namespace

std::vector<Oid> indexes_altered_by(const Call& event) {
    if (!CALLED_AS_EVENT_TRIGGER(event.info())) {
        throw Error(sqlstate::not_supported, "this function must be called as an event trigger");
    }
    Node* const tree = static_cast<const EventTriggerData*>(event.context())->parsetree;
    if (IsA(tree, IndexStmt)) {
        // It may have adopted indexes that the partitions had.
        const Oid table = find(castNode(IndexStmt, tree)->relation);
        std::vector<Oid> indexes = kind_of_relation(table) == RELKIND_PARTITIONED_TABLE
                                       ? indexes_of(table)
                                       : std::vector<Oid>();
        std::erase_if(indexes, [](Oid index) {
            return !IndexDefinition::lock(index) || !is_new(IndexFile(index));
        });
        return indexes;
    }
    if (IsA(tree, CreateForeignTableStmt)) {
        const CreateStmt& table = castNode(CreateForeignTableStmt, tree)->base;
        return table.partbound == nullptr
                   ? std::vector<Oid>()
                   : indexes_of(find(linitial_node(RangeVar, table.inhRelations)));
    }
    if (IsA(tree, AlterTableStmt)) {
        const auto* statement = castNode(AlterTableStmt, tree);
        const Oid relation = find(statement->relation);
        for (int i = 0; i < list_length(statement->cmds); ++i) {
            if (needs_check(relation, list_nth_node(AlterTableCmd, statement->cmds, i))) {
                return indexes_of(relation);
            }
        }
    }
    return {};
}

}  // namespace dag::pg
