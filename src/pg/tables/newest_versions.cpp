// See open_table.hpp.
#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>

#include "pg/server/transaction.hpp"

#include "pg/tables/open_table.hpp"

namespace dag::pg::newest_versions {
namespace {

constexpr std::size_t max_places = 100'000;

// The index's file, and a hash of the key. Within one table, a collision costs only a fetch.
using Key = std::pair<Oid, std::size_t>;
boost::unordered_flat_map<Key, ItemPointerData> places;

void forget(std::uint32_t) noexcept {
    places = {};
}

// After either, a vacuum may cut the table short.
const TransactionHooks hooks(TransactionHooks::Phase::cleanup, {[](bool) { forget(0); }, forget});

template <class ValueOf>
Key hash_key(Relation index, const ValueOf& value_of) {
    std::size_t hash = 0;
    for (int column = 0; column < IndexRelationGetNumberOfKeyAttributes(index); ++column) {
        const Form_pg_attribute type = TupleDescAttr(RelationGetDescr(index), column);
        const Datum value = value_of(column);
        if (type->attbyval) {
            boost::hash_combine(hash, value);
            continue;
        }
        const char* bytes = static_cast<const char*>(DatumGetPointer(value));
        const std::string_view contents =
            type->attlen > 0 ? std::string_view(bytes, type->attlen)
                             : std::string_view(VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));
        boost::hash_combine(hash, contents);
    }
    return {index->rd_rel->relfilenode, hash};
}

int table_column(Relation index, int column) {
    return index->rd_index->indkey.values[column] - 1;
}

}  // namespace

void remember(Relation index, TupleTableSlot* row) {
    slot_getallattrs(row);
    for (int column = 0; column < IndexRelationGetNumberOfKeyAttributes(index); ++column) {
        if (table_column(index, column) < 0 || row->tts_isnull[table_column(index, column)]) {
            return;
        }
    }
    if (places.size() == max_places) {
        places.clear();
    }
    places[hash_key(index, [&](int column) {
        return row->tts_values[table_column(index, column)];
    })] = row->tts_tid;
}

bool fetch(Relation table, Relation index, std::span<ScanKeyData> keys, TupleTableSlot* slot) {
    if (places.empty() || std::ssize(keys) != IndexRelationGetNumberOfKeyAttributes(index) ||
        std::ranges::any_of(keys, [](const ScanKeyData& key) { return key.sk_flags != 0; })) {
        return false;
    }
    const auto place =
        places.find(hash_key(index, [&](int column) { return keys[column].sk_argument; }));
    if (place == places.end() ||
        !table_tuple_fetch_row_version(table, &place->second, SnapshotAny, slot) ||
        !table_tuple_satisfies_snapshot(table, slot, GetActiveSnapshot())) {
        return false;
    }
    slot_getallattrs(slot);
    return std::ranges::all_of(keys, [&](ScanKeyData& key) {
        const int column = table_column(index, key.sk_attno - 1);
        return !slot->tts_isnull[column] &&
               DatumGetBool(FunctionCall2Coll(&key.sk_func, key.sk_collation,
                                              slot->tts_values[column], key.sk_argument));
    });
}

}  // namespace dag::pg::newest_versions
