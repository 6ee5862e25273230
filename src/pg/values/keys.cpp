#include "pg/values/keys.hpp"

#include <boost/algorithm/hex.hpp>
#include <charconv>

#include "core/text/uuid.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/htup_details.h"
#include "catalog/dependency.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "utils/fmgrprotos.h"
#include "utils/formatting.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace dag::pg {
namespace {

bool is_citext(Oid type) {
    HeapTuple row = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
    const bool has_name =
        HeapTupleIsValid(row) &&
        std::string_view(NameStr(reinterpret_cast<Form_pg_type>(GETSTRUCT(row))->typname)) ==
            "citext";
    if (HeapTupleIsValid(row)) {
        ReleaseSysCache(row);
    }
    const Oid extension = has_name ? get_extension_oid("citext", true) : InvalidOid;
    return OidIsValid(extension) && get_typlen(type) == -1 &&
           getExtensionOfObject(TypeRelationId, type) == extension;
}

template <class Number>
std::string_view format(Number number, std::string& buffer) {
    buffer.resize(32);
    return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), number).ptr};
}

std::string_view output(PGFunction function, Datum datum) {
    return guard([&] { return DatumGetCString(DirectFunctionCall1(function, datum)); });
}

std::string_view without_trailing(std::string_view text, char letter) {
    return text.substr(0, text.find_last_not_of(letter) + 1);
}

}  // namespace

ValueKind kind_of(Oid type) {
    switch (type) {
        case INT2OID:
        case INT4OID:
        case INT8OID:
            return ValueKind::integer;
        case UUIDOID:
            return ValueKind::uuid;
        case TEXTOID:
        case VARCHAROID:
            return ValueKind::text;
        case BPCHAROID:
            return ValueKind::padded;
        case NUMERICOID:
            return ValueKind::numeric;
        case BYTEAOID:
            return ValueKind::bytea;
        case FLOAT4OID:
        case FLOAT8OID:
            return ValueKind::real;
        default:
            return guard([&] {
                const Oid base = getBaseType(type);
                return base != type         ? kind_of(base)
                       : type_is_enum(type) ? ValueKind::label
                       : is_citext(type)    ? ValueKind::citext
                                            : ValueKind::other;
            });
    }
}

std::string_view text_of(Datum datum, Oid type, ValueKind kind, std::string& buffer) {
    const bool is_null = false;
    const Row value(&datum, &is_null, 1);
    switch (kind) {
        case ValueKind::integer:
            return format(value.int8(0), buffer);
        case ValueKind::uuid:
            return buffer = format_uuid(value.uuid(0));
        case ValueKind::padded:
            return without_trailing(value.text(0), ' ');
        case ValueKind::numeric:
            return output(numeric_out, datum);
        case ValueKind::label:
            return output(enum_out, datum);
        case ValueKind::bytea:
            return buffer = "\\x" + boost::algorithm::hex_lower(std::string(value.text(0)));
        case ValueKind::real:
            return guard([&] { return getBaseType(type); }) == FLOAT4OID
                       ? format(DatumGetFloat4(datum), buffer)
                       : format(DatumGetFloat8(datum), buffer);
        default:
            return value.text(0);
    }
}

std::string_view key_form_of(ValueKind kind) {
    return kind == ValueKind::citext    ? "citext"
           : kind == ValueKind::numeric ? "numeric"
           : kind == ValueKind::padded  ? "char"
           : kind == ValueKind::uuid    ? "uuid"
                                        : "";
}

std::optional<std::string> in_key_form(std::string_view text, std::string_view form) {
    std::string key;
    if (form == "citext") {
        key = guard([&] { return str_tolower(text.data(), text.size(), DEFAULT_COLLATION_OID); });
    } else if (form == "numeric" && text.find('.') != text.npos) {
        key = without_trailing(without_trailing(text, '0'), '.');
    } else if (form == "char") {
        key = without_trailing(text, ' ');
    } else if (const std::optional<Uuid> uuid = form == "uuid" ? parse_uuid(text) : std::nullopt) {
        key = format_uuid(*uuid);
    } else {
        return std::nullopt;
    }
    return key == text ? std::nullopt : std::optional(key);
}

}  // namespace dag::pg
