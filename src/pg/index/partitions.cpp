// The indexes that make up a partitioned one.
#include <algorithm>

#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "pg/index/open_relation.hpp"

#include "pg/index/catalog_cache.hpp"

extern "C" {
#include "catalog/index.h"
#include "catalog/pg_inherits.h"
#include "storage/lmgr.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
}

namespace dag::pg {
namespace {

// By table. One scan of the catalog sees one index for each, even while REINDEX CONCURRENTLY
// exchanges two.
boost::unordered_flat_map<Oid, Oid> attached_indexes(Oid parent) {
    const List* indexes = guard([&] { return find_inheritance_children(parent, NoLock); });
    boost::unordered_flat_map<Oid, Oid> found;
    for (int i = 0; i < list_length(indexes); ++i) {
        const Oid index = list_nth_oid(indexes, i);
        found[guard([&] { return IndexGetRelation(index, true); })] = index;
    }
    return found;
}

// It goes by the tables, since only they know of foreign partitions and of those being detached.
// Whether one of the latter counts depends on the snapshot.
std::vector<Oid> find_parts(const IndexDefinition& top, bool& depends_on_snapshot) {
    std::vector<Oid> parts;
    std::vector<std::pair<Oid, Oid>> parents{{top.table, top.id}};
    while (!parents.empty()) {
        const auto [parent_table, parent_index] = parents.back();
        parents.pop_back();
        const List* tables = guard([&, parent = parent_table] {
            return find_inheritance_children_extended(parent, true, AccessShareLock,
                                                      &depends_on_snapshot, nullptr);
        });
        for (int i = 0; i < list_length(tables); ++i) {
            CatalogCache::get().watched.insert(list_nth_oid(tables, i));
        }
        auto indexes = attached_indexes(parent_index);
        for (int i = 0; i < list_length(tables); ++i) {
            const OpenRelation table(list_nth_oid(tables, i));
            const char kind = table.relation()->rd_rel->relkind;
            if (kind == RELKIND_FOREIGN_TABLE) {
                throw Error(sqlstate::not_supported, "index " + in_quotes(top.name) +
                                                         " cannot cover the foreign table " +
                                                         in_quotes(table.name()));
            }
            // There is none yet while the partitioned index is not valid.
            const Oid index = indexes[table.id()];
            if (OidIsValid(index) && kind == RELKIND_PARTITIONED_TABLE) {
                parents.emplace_back(table.id(), index);
            } else if (OidIsValid(index)) {
                parts.push_back(index);
            }
        }
    }
    return parts;
}

}  // namespace

std::vector<IndexDefinition::Pointer> IndexDefinition::lock_parts() const {
    if (!is_partitioned) {
        return {of(id)};
    }
    CatalogCache& cache = CatalogCache::get();
    // A partition can be attached without a lock that conflicts with those held already.
    guard([] { AcceptInvalidationMessages(); });
    for (;;) {
        const std::uint64_t epoch = cache.epoch;
        bool depends_on_snapshot = false;
        const auto known = cache.parts.find(id);
        const std::vector<Oid> ids =
            known != cache.parts.end() ? known->second : find_parts(*this, depends_on_snapshot);
        std::vector<Pointer> parts;
        parts.reserve(ids.size());
        for (const Oid part : ids) {
            parts.push_back(lock(part));
        }
        if (epoch == cache.epoch && std::ranges::count(parts, nullptr) == 0) {
            if (!depends_on_snapshot) {
                cache.parts[id] = ids;
            }
            return parts;
        }
        cache.parts.erase(id);
    }
}

void IndexDefinition::lock_out_writers() const {
    guard([&] {
        LockRelationOid(table, ShareLock);
        if (is_partitioned) {
            find_all_inheritors(table, ShareLock, nullptr);
        }
    });
}

}  // namespace dag::pg
