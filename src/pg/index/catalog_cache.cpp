#include "pg/index/catalog_cache.hpp"

extern "C" {
#include "commands/defrem.h"
#include "utils/inval.h"
#include "utils/syscache.h"
}

namespace dag::pg {
namespace {

CatalogCache cache;

void forget() {
    cache.definitions.clear();
    cache.parts.clear();
    cache.indexes_by_table.clear();
    ++cache.epoch;
}

void on_relation_change(Datum, Oid relation) {
    if (!OidIsValid(relation) || cache.watched.contains(relation)) {
        forget();
    }
}

}  // namespace

CatalogCache& CatalogCache::get() {
    [[maybe_unused]] static const bool is_registered = guard([] {
        CacheRegisterRelcacheCallback(on_relation_change, 0);
        for (const int catalog : {ENUMOID, NAMESPACEOID}) {
            CacheRegisterSyscacheCallback(catalog, [](Datum, int, uint32) { forget(); }, 0);
        }
        return true;
    });
    // Temporary tables would make it grow without end.
    if (cache.watched.size() > 100'000) {
        cache.watched.clear();
        forget();
    }
    return cache;
}

Oid access_method_id() {
    return get_index_am_oid("dag", true);
}

}  // namespace dag::pg
