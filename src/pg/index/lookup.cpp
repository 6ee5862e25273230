// Finding indexes by table and by name. A stored graph may have a table's name, and a question
// about it must not wait for that table, so nothing here locks one.
#include <algorithm>
#include <charconv>

#include "pg/index/catalog_cache.hpp"

extern "C" {
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_index.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/varlena.h"
}

namespace dag::pg {
namespace {

// A copy of the fixed part of its row; zeros if there is none.
FormData_pg_class class_of(Oid relation) {
    FormData_pg_class found{};
    if (HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
        HeapTupleIsValid(row)) {
        memcpy(&found, GETSTRUCT(row), CLASS_TUPLE_SIZE);
        ReleaseSysCache(row);
    }
    return found;
}

// Of one table, or without one of all.
std::vector<Oid> read_indexes(Oid table) {
    const ScratchMemory scratch;
    const List* found = guard([&] {
        const Oid method = access_method_id();
        Relation indexes = table_open(IndexRelationId, AccessShareLock);
        ScanKeyData key;
        ScanKeyInit(&key, Anum_pg_index_indrelid, BTEqualStrategyNumber, F_OIDEQ,
                    ObjectIdGetDatum(table));
        SysScanDesc scan = systable_beginscan(indexes, IndexIndrelidIndexId, true, nullptr,
                                              OidIsValid(table) ? 1 : 0, &key);
        List* ids = NIL;
        for (HeapTuple row; HeapTupleIsValid(row = systable_getnext(scan));) {
            const auto* index = reinterpret_cast<Form_pg_index>(GETSTRUCT(row));
            if (index->indisvalid && class_of(index->indexrelid).relam == method) {
                ids = lappend_oid(ids, index->indexrelid);
            }
        }
        systable_endscan(scan);
        table_close(indexes, AccessShareLock);
        return ids;
    });
    std::vector<Oid> ids(list_length(found));
    for (int i = 0; i < list_length(found); ++i) {
        ids[i] = list_nth_oid(found, i);
    }
    std::ranges::sort(ids);
    return ids;
}

Oid find_on_search_path(const char* name) {
    // This leaves out the temporary schema.
    const int count = fetch_search_path_array(nullptr, 0);
    Oid* const schemas = static_cast<Oid*>(palloc(count * sizeof(Oid)));
    fetch_search_path_array(schemas, count);
    Oid found = InvalidOid;
    for (int i = 0; i < count && !OidIsValid(found); ++i) {
        found = get_relname_relid(name, schemas[i]);
    }
    return found;
}

Oid find_relation(std::string_view name) {
    Oid found = InvalidOid;
    List* names = NIL;
    if (std::from_chars(name.begin(), name.end(), found).ptr != name.end()) {
        if (!SplitIdentifierString(pnstrdup(name.data(), name.size()), '.', &names) ||
            names == NIL || list_length(names) > 2) {
            return InvalidOid;
        }
        const auto* first = static_cast<const char*>(linitial(names));
        if (list_length(names) == 1) {
            return find_on_search_path(first);
        }
        found = get_relname_relid(static_cast<const char*>(lsecond(names)),
                                  LookupNamespaceNoError(first));
        if (strcmp(first, "pg_temp") == 0) {
            return found;
        }
    }
    return OidIsValid(found) && class_of(found).relpersistence != RELPERSISTENCE_TEMP ? found
                                                                                      : InvalidOid;
}

std::vector<Oid> indexes_on(Oid table) {
    CatalogCache& cache = CatalogCache::get();
    if (const auto known = cache.indexes_by_table.find(table);
        known != cache.indexes_by_table.end()) {
        return known->second;
    }
    cache.watched.insert(table);
    const std::uint64_t epoch = cache.epoch;
    std::vector<Oid> found = read_indexes(table);
    if (epoch == cache.epoch) {
        cache.indexes_by_table[table] = found;
    }
    return found;
}

}  // namespace

std::vector<Oid> all_indexes() {
    std::vector<Oid> found = read_indexes(InvalidOid);
    std::erase_if(found, [](Oid index) {
        return guard([&] {
            const FormData_pg_class row = class_of(index);
            return row.relispartition || isOtherTempNamespace(row.relnamespace) ||
                   (row.relpersistence != RELPERSISTENCE_PERMANENT && RecoveryInProgress());
        });
    });
    return found;
}

std::vector<Oid> indexes_named(std::string_view name) {
    const ScratchMemory scratch;
    return indexes_of(guard([&] { return find_relation(name); }));
}

std::vector<Oid> indexes_of(Oid relation) {
    if (!OidIsValid(relation)) {
        return {};
    }
    const FormData_pg_class row = guard([&] { return class_of(relation); });
    if (row.relkind != RELKIND_INDEX && row.relkind != RELKIND_PARTITIONED_INDEX) {
        return indexes_on(relation);
    }
    return row.relam == guard([] { return access_method_id(); }) ? std::vector{relation}
                                                                 : std::vector<Oid>();
}

std::uint64_t catalog_epoch() {
    static std::string path;
    static CommandId command = 0;
    static std::uint64_t changes = 0;
    if (path != namespace_search_path || command != GetCurrentCommandId(false)) {
        path = namespace_search_path;
        command = GetCurrentCommandId(false);
        ++changes;
    }
    return changes + CatalogCache::get().epoch;
}

}  // namespace dag::pg
