// The commands that join rows to an index's graph, or change its rules, without calling the access
// method: attaching a partition or its index, detaching one, and ALTER INDEX ... SET.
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

// The indexes of a partition that has just been detached, whose own max_depth has not held so far.
std::vector<Oid> stricter_than_parent(Oid partition, Oid parent) {
    const auto limit_of = [](Oid index) {
        const IndexDefinition::Pointer found = IndexDefinition::lock(index);
        return found ? found->max_depth.value_or(UINT32_MAX) : UINT32_MAX;
    };
    std::uint32_t loosest = 0;
    for (const Oid index : indexes_of(parent)) {
        loosest = std::max(loosest, limit_of(index));
    }
    std::vector<Oid> indexes = indexes_of(partition);
    std::erase_if(indexes, [&](Oid index) { return limit_of(index) >= loosest; });
    return indexes;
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
            const AlterTableCmd* command = list_nth_node(AlterTableCmd, statement->cmds, i);
            if (command->subtype == AT_DetachPartition ||
                command->subtype == AT_DetachPartitionFinalize) {
                return stricter_than_parent(find(castNode(PartitionCmd, command->def)->name),
                                            relation);
            }
            if (needs_check(relation, command)) {
                return indexes_of(relation);
            }
        }
    }
    return {};
}

}  // namespace dag::pg
