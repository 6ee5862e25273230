#include "pg/index/periods.hpp"

#include "core/index/period.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
#include "utils/rangetypes.h"
#include "utils/typcache.h"
}

namespace dag::pg {
namespace {

std::string cut_at(Datum value, Oid type, Side side) {
    switch (type) {
        case NUMERICOID:
            return make_cut(
                guard([&] { return DatumGetCString(DirectFunctionCall1(numeric_out, value)); }),
                side);
        case INT2OID:
            return make_cut(DatumGetInt16(value), side);
        case INT4OID:
        case DATEOID:
            return make_cut(DatumGetInt32(value), side);
        default:
            return make_cut(DatumGetInt64(value), side);
    }
}

}  // namespace

std::optional<Oid> type_of_bounds(Oid type) {
    return guard([&]() -> std::optional<Oid> {
        const Oid bounds = get_range_subtype(type);
        for (const Oid known : {INT2OID, INT4OID, INT8OID, NUMERICOID, DATEOID, TIMEOID,
                                TIMESTAMPOID, TIMESTAMPTZOID}) {
            if (bounds == known &&
                lookup_type_cache(type, TYPECACHE_RANGE_INFO)->rng_cmp_proc_finfo.fn_oid ==
                    lookup_type_cache(bounds, TYPECACHE_CMP_PROC)->cmp_proc) {
                return bounds;
            }
        }
        return std::nullopt;
    });
}

std::pair<std::string, std::string> cuts_of(Datum range) {
    RangeBound lower;
    RangeBound upper;
    bool is_empty = false;
    const Oid type = guard([&] {
        const RangeType* value = DatumGetRangeTypeP(range);
        TypeCacheEntry* entry = lookup_type_cache(RangeTypeGetOid(value), TYPECACHE_RANGE_INFO);
        range_deserialize(entry, value, &lower, &upper, &is_empty);
        return entry->rngelemtype->type_id;
    });
    if (is_empty) {
        return {};
    }
    return {lower.infinite ? std::string(Period().lower)
                           : cut_at(lower.val, type, lower.inclusive ? Side::before : Side::after),
            upper.infinite ? std::string(Period().upper)
                           : cut_at(upper.val, type, upper.inclusive ? Side::after : Side::before)};
}

std::string cut_before(std::string_view text, Oid type) {
    try {
        const Datum value = guard([&] {
            Oid input = InvalidOid;
            Oid parameter = InvalidOid;
            getTypeInputInfo(type, &input, &parameter);
            return OidInputFunctionCall(input, pnstrdup(text.data(), text.size()), parameter, -1);
        });
        return cut_at(value, type, Side::before);
    } catch (const ServerError& error) {
        if (ERRCODE_TO_CATEGORY(error.data->sqlerrcode) == ERRCODE_DATA_EXCEPTION) {
            error.data->sqlerrcode = ERRCODE_INVALID_PARAMETER_VALUE;
            error.data->hint = const_cast<char*>("What follows the @ in a graph's name is a time.");
        }
        throw;
    }
}

}  // namespace dag::pg
