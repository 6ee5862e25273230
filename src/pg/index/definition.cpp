// Reading an index's definition, and checking its columns.
#include <boost/container_hash/hash.hpp>

#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "pg/index/open_relation.hpp"
#include "pg/index/periods.hpp"

#include "pg/index/catalog_cache.hpp"
#include "pg/index/options.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "catalog/partition.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_index.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"
}

namespace dag::pg {
namespace {

[[noreturn]] void refuse_column(Relation index, int place, const std::string& complaint,
                                const char* code = sqlstate::bad_argument, const char* hint = "") {
    throw Error(code,
                "column " + in_quotes(NameStr(TupleDescAttr(index->rd_att, place)->attname)) +
                    " of index " + in_quotes(RelationGetRelationName(index)) + ' ' + complaint,
                {}, hint);
}

[[noreturn]] void refuse_type(Relation index, int place, const char* wanted) {
    const Oid type = TupleDescAttr(index->rd_att, place)->atttypid;
    refuse_column(index, place,
                  std::string("has type ") + guard([&] { return format_type_be(type); }) +
                      ", and must be " + wanted);
}

void read_labels(IndexColumn& column, std::size_t& hash) {
    CatCList* const rows =
        guard([&] { return SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(column.type)); });
    for (int i = 0; i < rows->n_members; ++i) {
        const auto* value = reinterpret_cast<Form_pg_enum>(GETSTRUCT(&rows->members[i]->tuple));
        const std::string number = std::to_string(value->oid);
        const std::string label = NameStr(value->enumlabel);
        column.labels_by_number[number] = label;
        column.numbers_by_label[label] = number;
        hash += boost::hash_value(std::pair(number, label));
    }
    ReleaseSysCacheList(rows);
}

IndexColumn describe(Relation index, int place, std::size_t& labels_hash) {
    const FormData_pg_attribute* attribute = TupleDescAttr(index->rd_att, place);
    if (OidIsValid(attribute->attcollation) &&
        !guard([&] { return get_collation_isdeterministic(attribute->attcollation); })) {
        refuse_column(index, place, "has a nondeterministic collation", sqlstate::not_supported,
                      "For keys without case, use the type citext, or index lower() of them.");
    }
    IndexColumn column{place, guard([&] { return getBaseType(attribute->atttypid); })};
    column.kind = kind_of(column.type);
    if (column.kind == ValueKind::label) {
        read_labels(column, labels_hash);
    }
    return column;
}

void read_keys(Relation index, IndexDefinition& found) {
    const int count = IndexRelationGetNumberOfKeyAttributes(index);
    if (count != 2 && count != 3) {
        throw Error(sqlstate::bad_argument,
                    "index " + in_quotes(found.name) + " must have two or three key columns, not " +
                        std::to_string(count),
                    {}, "Write USING dag (source, target), or USING dag (scope, source, target).");
    }
    int place = count;
    for (IndexColumn* column : {&found.target, &found.source, &found.scope}) {
        if (--place >= 0) {
            *column = describe(index, place, found.labels_hash);
            if (column->kind == ValueKind::other || column->kind == ValueKind::real) {
                refuse_type(index, place,
                            "an integer, numeric, uuid, text, char, citext, bytea or enum");
            }
        }
    }
    const bool has_enum =
        found.source.kind == ValueKind::label || found.target.kind == ValueKind::label;
    if (has_enum && found.source.type != found.target.type) {
        refuse_column(index, found.target.place,
                      "must have the type of the source, since one is an enum");
    }
}

void read_included(Relation index, IndexDefinition& found) {
    for (int place = IndexRelationGetNumberOfKeyAttributes(index);
         place < IndexRelationGetNumberOfAttributes(index); ++place) {
        IndexColumn column = describe(index, place, found.labels_hash);
        std::pair role(&found.type, "type");
        if (column.kind == ValueKind::integer || column.kind == ValueKind::numeric ||
            column.kind == ValueKind::real) {
            role = {&found.weight, "weight"};
        } else if (const std::optional<Oid> bounds = type_of_bounds(column.type)) {
            column.type = *bounds;
            role = {&found.period, "period"};
        } else if (column.kind == ValueKind::other || column.kind == ValueKind::uuid ||
                   column.kind == ValueKind::bytea) {
            refuse_type(index, place,
                        "text or an enum for the edge's type, a number for its weight, or a range "
                        "of dates, times, integers or numerics for its period");
        }
        if (*role.first) {
            refuse_column(index, place, std::string("would be the edge's second ") + role.second);
        }
        *role.first = std::move(column);
    }
}

const char* tree_text(Relation index, AttrNumber attribute) {
    bool is_null = false;
    const Datum tree = SysCacheGetAttr(INDEXRELID, index->rd_indextuple, attribute, &is_null);
    return is_null ? "" : TextDatumGetCString(tree);
}

void read_trees(Relation index, IndexDefinition& found) {
    found.columns.assign(index->rd_index->indkey.values,
                         index->rd_index->indkey.values + index->rd_index->indnatts);
    found.expressions = guard([&] { return tree_text(index, Anum_pg_index_indexprs); });
    found.predicate = guard([&] { return tree_text(index, Anum_pg_index_indpred); });

    found.columns_read = found.columns;
    std::erase(found.columns_read, 0);
    Bitmapset* used = nullptr;
    for (const std::string* tree : {&found.expressions, &found.predicate}) {
        if (!tree->empty()) {
            guard([&] {
                pull_varattnos(static_cast<::Node*>(stringToNode(tree->c_str())), 1, &used);
            });
        }
    }
    for (int member = -1; (member = bms_next_member(used, member)) >= 0;) {
        found.columns_read.push_back(member + FirstLowInvalidHeapAttributeNumber);
    }
}

void read_names(Relation index, Relation table, IndexDefinition& found) {
    found.name = RelationGetRelationName(index);
    found.table_name = RelationGetRelationName(table);
    const char* schema =
        guard([&] { return get_namespace_name_or_temp(RelationGetNamespace(table)); });
    const auto qualified = [&](const std::string& name) {
        return guard([&] { return quote_qualified_identifier(schema, name.c_str()); });
    };
    found.qualified_name = qualified(found.name);
    found.qualified_table_name = qualified(found.table_name);
}

IndexDefinition::Pointer load(Oid id) {
    const OpenRelation opened(id);
    Relation const index = opened.relation();
    auto found = std::make_shared<IndexDefinition>();
    found->id = id;
    found->table = index->rd_index->indrelid;
    CatalogCache::get().watched.insert(found->table);
    const OpenRelation table(found->table);
    read_names(index, table.relation(), *found);

    found->is_partitioned = index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX;
    if (!found->is_partitioned && table.relation()->rd_tableam != GetHeapamTableAmRoutine()) {
        throw Error(sqlstate::not_supported, "table " + in_quotes(found->table_name) +
                                                 " does not use the access method heap");
    }
    read_keys(index, *found);
    read_included(index, *found);
    read_trees(index, *found);

    const List* above = guard([&] { return get_partition_ancestors(id); });
    found->root = above == NIL ? id : llast_oid(above);
    for (int i = 0; i < list_length(above); ++i) {
        CatalogCache::get().watched.insert(list_nth_oid(above, i));
    }
    if (const auto* options = reinterpret_cast<const IndexOptions*>(index->rd_options)) {
        found->max_depth =
            options->max_depth < 0 ? std::nullopt : std::optional(options->max_depth);
        found->is_deferred = options->deferred;
    }
    found->is_valid = index->rd_index->indisvalid;
    if (index->rd_index->indcheckxmin) {
        found->builder = HeapTupleHeaderGetXmin(index->rd_indextuple->t_data);
    }
    return found;
}

}  // namespace

IndexDefinition::Pointer IndexDefinition::of(Oid index) {
    CatalogCache& cache = CatalogCache::get();
    if (const auto known = cache.definitions.find(index); known != cache.definitions.end()) {
        return known->second;
    }
    cache.watched.insert(index);
    const std::uint64_t epoch = cache.epoch;
    const ScratchMemory scratch;
    Pointer found = load(index);
    if (epoch == cache.epoch) {
        cache.definitions[index] = found;
    }
    return found;
}

IndexDefinition::Pointer IndexDefinition::lock(Oid index) {
    const bool exists = guard([&] {
        const Oid table = IndexGetRelation(index, true);
        if (!OidIsValid(table)) {
            return false;
        }
        LockRelationOid(table, AccessShareLock);
        LockRelationOid(index, AccessShareLock);
        return SearchSysCacheExists1(INDEXRELID, ObjectIdGetDatum(index));
    });
    return exists ? of(index) : nullptr;
}

}  // namespace dag::pg
