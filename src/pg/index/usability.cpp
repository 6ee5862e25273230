// Who may ask an index, and when.
#include <algorithm>

#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "pg/index/definition.hpp"
#include "pg/index/open_relation.hpp"
#include "pg/tables/user_table.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/pg_namespace.h"
#include "nodes/nodes.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
}

namespace dag::pg {
namespace {

bool may_use_schema(Oid schema, Oid role) {
#if PG_VERSION_NUM >= 160000
    return object_aclcheck(NamespaceRelationId, schema, role, ACL_USAGE) == ACLCHECK_OK;
#else
    return pg_namespace_aclcheck(schema, role, ACL_USAGE) == ACLCHECK_OK;
#endif
}

// The texts also have the places of the nodes in their statements.
bool are_equal_trees(const std::string& left, const std::string& right) {
    return left.empty() || right.empty() ? left == right : guard([&] {
        return equal(stringToNode(left.c_str()), stringToNode(right.c_str()));
    });
}

// Whether the active snapshot sees the newest version of an index's row in a catalog.
bool sees_catalog_row(int cache, Oid index) {
    return guard([&] {
        HeapTuple const row = SearchSysCache1(cache, ObjectIdGetDatum(index));
        if (!HeapTupleIsValid(row)) {
            return false;
        }
        const TransactionId writer = HeapTupleHeaderGetXmin(row->t_data);
        ReleaseSysCache(row);
        return !XidInMVCCSnapshot(writer, GetActiveSnapshot());
    });
}

int column_of(const IndexDefinition& index, const IndexColumn& column) {
    return column ? index.columns.at(column.place) : 0;
}

}  // namespace

std::optional<Error> IndexDefinition::find_obstacle() const {
    if (!is_valid) {
        return Error(sqlstate::wrong_state, "index " + in_quotes(name) + " is not valid", {},
                     is_partitioned ? "Attach an index to it for each partition."
                                    : "Wait until it has been built, or REINDEX it.");
    }
    const OpenRelation opened(table);
    if (!RelationIsPermanent(opened.relation()) && RecoveryInProgress()) {
        return Error(sqlstate::not_supported, "cannot read the unlogged table " +
                                                  in_quotes(table_name) + " during recovery");
    }
    if (!RelationIsScannable(opened.relation())) {
        return Error(sqlstate::wrong_state,
                     "materialized view " + in_quotes(table_name) + " has not been populated", {},
                     "Use the REFRESH MATERIALIZED VIEW command.");
    }
    return std::nullopt;
}

// The build waited for all writers, so a snapshot that sees it sees their updates.
bool IndexDefinition::suits_active_snapshot() const {
    // A build neither waits for a standby's snapshots nor keeps the rows that only they see.
    if (GetActiveSnapshot()->takenDuringRecovery) {
        return sees_catalog_row(INDEXRELID, id) && sees_catalog_row(RELOID, id);
    }
    return !TransactionIdIsNormal(builder) || guard([&] {
        return !TransactionIdIsCurrentTransactionId(builder) &&
               !XidInMVCCSnapshot(builder, GetActiveSnapshot());
    });
}

bool IndexDefinition::is_readable_by(Oid role) const {
    const auto may_read_column = [&](std::int16_t column) {
        return (column == 0
                    ? pg_attribute_aclcheck_all(table, role, ACL_SELECT, ACLMASK_ALL)
                    : pg_attribute_aclcheck(table, column, role, ACL_SELECT)) == ACLCHECK_OK;
    };
    return guard([&] {
        return may_use_schema(get_rel_namespace(table), role) &&
               check_enable_rls(table, role, true) != RLS_ENABLED &&
               (pg_class_aclcheck(table, role, ACL_SELECT) == ACLCHECK_OK ||
                (!columns_read.empty() && std::ranges::all_of(columns_read, may_read_column)));
    });
}

bool IndexDefinition::is_like(const IndexDefinition& other) const {
    return table == other.table && source.place == other.source.place && columns == other.columns &&
           are_equal_trees(expressions, other.expressions) &&
           are_equal_trees(predicate, other.predicate);
}

bool IndexDefinition::is_like(const UserTable& followed) const {
    const auto has = [&](const IndexColumn& column, UserTable::Role role) {
        return column_of(*this, column) == followed.columns.at(role).number;
    };
    return table == followed.id && expressions.empty() && !period &&
           has(source, UserTable::source) && has(target, UserTable::target) &&
           has(scope, UserTable::scope) && has(type, UserTable::type) &&
           has(weight, UserTable::weight) && are_equal_trees(predicate, followed.filter);
}

}  // namespace dag::pg
