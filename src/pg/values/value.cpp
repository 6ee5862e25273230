// Conversions between Datums and C++ values.
#include <cstring>
#include <stdexcept>

#include "pg/boundary/backend.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/fmgrprotos.h"
#include "utils/jsonb.h"
}

namespace dag::pg {
namespace {

Datum varlena_from(std::string_view contents) {
    auto* copy = static_cast<varlena*>(palloc(VARHDRSZ + contents.size()));
    SET_VARSIZE(copy, VARHDRSZ + contents.size());
    contents.copy(VARDATA(copy), contents.size());
    return PointerGetDatum(copy);
}

Datum array_from(const std::vector<std::string_view>& texts) {
    auto* elements = static_cast<Datum*>(palloc(texts.size() * sizeof(Datum)));
    for (std::size_t i = 0; i < texts.size(); ++i) {
        elements[i] = varlena_from(texts[i]);
    }
    return PointerGetDatum(construct_array(elements, static_cast<int>(texts.size()), TEXTOID, -1,
                                           false, TYPALIGN_INT));
}

std::string_view contents_of(Datum datum) {
    auto* value = reinterpret_cast<varlena*>(datum);
    if (VARATT_IS_COMPRESSED(value) || VARATT_IS_EXTERNAL(value)) {
        value = guard([&] { return pg_detoast_datum_packed(value); });
    }
    return {VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
}

}  // namespace

Datum to_datum(const Value& value) {
    if (value.null) {
        return 0;
    }
    switch (value.type) {
        case Value::Type::boolean:
        case Value::Type::int4:
        case Value::Type::int8:
        case Value::Type::timestamp:
            return Int64GetDatum(value.number);
        case Value::Type::text:
        case Value::Type::bytea:
        case Value::Type::jsonb:
            return varlena_from(value.data);
        case Value::Type::uuid:
            return PointerGetDatum(
                std::memcpy(palloc(value.data.size()), value.data.data(), value.data.size()));
        case Value::Type::json_text:
            return DirectFunctionCall1(
                jsonb_in, CStringGetDatum(pnstrdup(value.data.data(), value.data.size())));
        case Value::Type::text_array:
            return array_from(*value.elements);
        case Value::Type::numeric:
            return value.data.empty()
                       ? DirectFunctionCall1(int8_numeric, Int64GetDatum(value.number))
                       : DirectFunctionCall3(
                             numeric_in,
                             CStringGetDatum(pnstrdup(value.data.data(), value.data.size())),
                             ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
    }
    pg_unreachable();
}

Oid type_of(const Value& value) {
    // In the order of Value::Type.
    constexpr Oid types[] = {BOOLOID, INT4OID,  INT8OID,  TIMESTAMPTZOID, TEXTOID,   BYTEAOID,
                             UUIDOID, JSONBOID, JSONBOID, TEXTARRAYOID,   NUMERICOID};
    return types[static_cast<int>(value.type)];
}

void Row::throw_unexpected_null(int column) {
    throw std::logic_error("unexpected null in column or argument " + std::to_string(column + 1));
}

Uuid Row::uuid(int column) const {
    Uuid uuid;
    std::memcpy(uuid.data(), DatumGetPointer(datum(column)), uuid.size());
    return uuid;
}

std::string_view Row::text(int column) const {
    return contents_of(datum(column));
}

std::string_view Row::cstring(int column) const {
    return DatumGetCString(datum(column));
}

std::vector<OptionalText> Row::text_array(int column) const {
    const Datum array = datum(column);
    Datum* elements = nullptr;
    bool* nulls = nullptr;
    int count = 0;
    guard([&] {
        ArrayType* whole = DatumGetArrayTypeP(array);
        deconstruct_array(whole, ARR_ELEMTYPE(whole), -1, false, TYPALIGN_INT, &elements, &nulls,
                          &count);
    });
    std::vector<OptionalText> texts(count);
    for (int i = 0; i < count; ++i) {
        if (!nulls[i]) {
            texts[i] = contents_of(elements[i]);
        }
    }
    return texts;
}

template <class Element>
std::span<const Element> Row::fixed_array(int column) const {
    const Datum stored = datum(column);
    return guard([&] {
        ArrayType* array = DatumGetArrayTypeP(stored);
        if (array_contains_nulls(array)) {
            throw_unexpected_null(column);
        }
        return std::span<const Element>(reinterpret_cast<Element*>(ARR_DATA_PTR(array)),
                                        ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)));
    });
}

std::span<const std::int64_t> Row::int8_array(int column) const {
    return fixed_array<std::int64_t>(column);
}

std::span<const Uuid> Row::uuid_array(int column) const {
    return fixed_array<Uuid>(column);
}

Json Row::json(int column) const {
    const Datum stored = datum(column);
    JsonbValue value;
    guard([&] {
        Jsonb* jsonb = DatumGetJsonbP(stored);
        if (!JsonbExtractScalar(&jsonb->root, &value)) {
            JsonbToJsonbValue(jsonb, &value);
        }
    });
    return Json(value);
}

}  // namespace dag::pg
