#include "pg/tables/edge_table.hpp"

#include <algorithm>
#include <array>

#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "pg/values/key_type.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_am.h"
#include "catalog/pg_operator.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "parser/parse_oper.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"
}

namespace dag::pg {
namespace {

// These three run in a guard. All names are qualified, so search_path cannot change their meaning.

const char* base_type_name(Oid type) {
    return format_type_extended(getBaseType(type), -1,
                                FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);
}

const char* literal(std::string_view text, Oid type) {
    return psprintf("%s::%s", quote_literal_cstr(pnstrdup(text.data(), text.size())),
                    base_type_name(type));
}

// The term and its type's equality operator.
const char* equals(const EdgeTable::Term& term) {
    Oid equality = InvalidOid;
    get_sort_group_operators(term.type, false, true, false, nullptr, &equality, nullptr, nullptr);
    const Oid schema = GetSysCacheOid1(OPEROID, Anum_pg_operator_oprnamespace, equality);
    return psprintf("%s::%s OPERATOR(%s.%s)", term.sql.c_str(), base_type_name(term.type),
                    quote_identifier(get_namespace_name(schema)), get_opname(equality));
}

// The parameter, if there is one, is an array.
void scan(const EdgeTable& edges, const std::string& partition, const std::string& condition,
          Oid array_type, Datum array, EdgeTable::Visit visit) {
    const std::string query =
        "SELECT " + edges.source.sql + ", " + edges.target.sql + ", " + edges.type.sql +
        ", pg_catalog.dense_rank() OVER (" + partition + " ORDER BY " + edges.order + ") FROM " +
        guard([&] {
            return psprintf(
                "%s%s", get_rel_relkind(edges.table) == RELKIND_PARTITIONED_TABLE ? "" : "ONLY ",
                quote_qualified_identifier(get_namespace_name(get_rel_namespace(edges.table)),
                                           get_rel_name(edges.table)));
        }) +
        " WHERE (" + condition + ')' + edges.conditions;
    const std::array types{edges.source.type, edges.target.type, edges.type.type};
    std::array<ValueKind, 3> kinds{};
    std::ranges::transform(types, kinds.begin(), [](Oid type) {
        return OidIsValid(type) ? kind_of(type) : ValueKind::other;
    });
    std::array<std::string, 3> buffers;
    guard([&] {
        SPI_connect();
        if (SPI_execute_with_args(query.c_str(), OidIsValid(array_type) ? 1 : 0, &array_type,
                                  &array, nullptr, true, 0) != SPI_OK_SELECT) {
            elog(ERROR, "could not read the rows of edges");
        }
        const SPITupleTable* const rows = SPI_tuptable;
        for (std::uint64_t row = 0; row < rows->numvals; ++row) {
            CHECK_FOR_INTERRUPTS();
            std::array<Datum, 4> values;
            std::array<bool, 4> nulls;
            heap_deform_tuple(rows->vals[row], rows->tupdesc, values.data(), nulls.data());
            const auto text = [&](int at) {
                return nulls[at] ? OptionalText()
                                 : text_of(values[at], types[at], kinds[at], buffers[at]);
            };
            visit({text(0), text(1), text(2), DatumGetInt64(values[3])});
        }
        SPI_finish();
    });
}

}  // namespace

EdgeTable::Term EdgeTable::Term::of_table(Oid table, std::int16_t column) {
    return {guard([&] { return quote_identifier(get_attname(table, column, false)); }),
            guard([&] { return get_atttype(table, column); }), column};
}

EdgeTable::Term EdgeTable::Term::of_index(Oid index, int place, std::int16_t column, Oid type) {
    const char* const sql = guard([&] {
        return psprintf("(%s)", TextDatumGetCString(DirectFunctionCall3(
                                    pg_get_indexdef_ext, ObjectIdGetDatum(index),
                                    Int32GetDatum(place + 1), BoolGetDatum(false))));
    });
    return {sql, type, column};
}

void EdgeTable::restrict_to(const std::string& condition) {
    if (!condition.empty()) {
        conditions += guard([&] {
            return psprintf(
                " AND (%s)",
                deparse_expression(static_cast<::Node*>(stringToNode(condition.c_str())),
                                   deparse_context_for(get_rel_name(table), table), false, false));
        });
    }
}

void EdgeTable::restrict_to_value(const Term& term, OptionalText value) {
    conditions += guard([&] {
        return value ? psprintf(" AND %s %s", equals(term), literal(*value, term.type))
                     : psprintf(" AND %s IS NULL", term.sql.c_str());
    });
}

void EdgeTable::restrict_to_time(const Term& period, std::string_view time) {
    conditions += guard([&] {
        return psprintf(" AND %s OPERATOR(pg_catalog.@>) %s", period.sql.c_str(),
                        literal(time, period.type));
    });
}

void EdgeTable::order_by(std::span<const std::string> columns) {
    for (std::size_t place = 0; place < columns.size(); ++place) {
        const AttrNumber column = guard([&] { return get_attnum(table, columns[place].c_str()); });
        if (column <= 0) {
            throw Error(sqlstate::bad_argument,
                        "order_by[" + std::to_string(place + 1) + "]: table " +
                            in_quotes(guard([&] { return get_rel_name(table); })) +
                            " has no column " + in_quotes(columns[place]));
        }
        order += (place == 0 ? "" : ", ") + Term::of_table(table, column).sql;
    }
}

bool EdgeTable::prefers_targets() const {
    return guard([&] {
        bool has_source_index = false;
        bool has_target_index = false;
        Relation relation = table_open(table, AccessShareLock);
        const List* const indexes = RelationGetIndexList(relation);
        for (int place = 0; place < list_length(indexes); ++place) {
            Relation index = index_open(list_nth_oid(indexes, place), AccessShareLock);
            if (index->rd_rel->relam == BTREE_AM_OID && index->rd_index->indisvalid) {
                // A scope's column often comes first.
                for (int key = 0; key < std::min<int>(index->rd_index->indnkeyatts, 2); ++key) {
                    const AttrNumber column = index->rd_index->indkey.values[key];
                    if (column == source.column || column == target.column) {
                        (column == source.column ? has_source_index : has_target_index) = true;
                        break;
                    }
                }
            }
            index_close(index, NoLock);
        }
        table_close(relation, NoLock);
        return has_target_index && !has_source_index;
    });
}

void EdgeTable::scan_by(const Term& end, std::span<const std::string_view> keys,
                        Visit visit) const {
    const ScratchMemory scratch;
    const Oid base = guard([&] { return getBaseType(end.type); });
    const KeyType key_type(base);
    scan(*this, "PARTITION BY " + source.sql,
         guard([&] { return psprintf("%s ANY ($1)", equals(end)); }),
         guard([&] { return get_array_type(base); }), key_type.array(key_type.values(keys)), visit);
}

void EdgeTable::scan_rows_with_one_end(Visit visit) const {
    scan(*this, "", source.sql + " IS NULL OR " + target.sql + " IS NULL", InvalidOid, 0, visit);
}

}  // namespace dag::pg
