#include "pg/values/key_type.hpp"

#include <numeric>

#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "parser/parse_oper.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/sortsupport.h"
}

namespace dag::pg {
namespace {

std::span<const Datum> to_values(MemoryContext memory, Oid type,
                                 std::span<const std::string_view> keys) {
    Column column(memory, keys.size());
    column.add_as(type, keys);
    return {column.datums(), keys.size()};
}

}  // namespace

bool is_array_type(Oid type) {
    return type != INT4OID && type != INT8OID && type != TEXTOID && type != UUIDOID &&
           OidIsValid(element_type(type));
}

Oid element_type(Oid array_type) {
    return guard([&] { return get_base_element_type(array_type); });
}

std::vector<std::string> keys_in_array(const Call& call, int argument, std::string_view name) {
    std::vector<std::string> keys;
    if (call.is_null(argument)) {
        return keys;
    }
    Oid type = InvalidOid;
    ArrayIterator const elements = guard([&] {
        ArrayType* const array = DatumGetArrayTypeP(call.datum(argument));
        type = ARR_ELEMTYPE(array);
        return array_create_iterator(array, 0, nullptr);
    });
    const ValueKind kind = kind_of(type);
    Datum element = 0;
    bool is_null = false;
    while (array_iterate(elements, &element, &is_null)) {
        if (!is_null) {
            keys.push_back(text_of_any(element, type, kind));
        } else if (!name.empty()) {
            throw Error(
                sqlstate::bad_argument,
                std::string(name) + '[' + std::to_string(keys.size() + 1) + "] must not be null");
        }
    }
    return keys;
}

std::string text_of_any(Datum value, Oid type, ValueKind kind) {
    if (kind != ValueKind::other) {
        std::string buffer;
        return std::string(text_of(value, type, kind, buffer));
    }
    return guard([&] {
        Oid output = InvalidOid;
        bool is_varlena = false;
        getTypeOutputInfo(type, &output, &is_varlena);
        return OidOutputFunctionCall(output, value);
    });
}

KeyType::KeyType(Oid type, Oid collation)
    : type_(type), collation_(collation), memory_(CurrentMemoryContext) {
    guard([&] { get_typlenbyvalalign(type, &length_, &is_by_value_, &alignment_); });
}

KeyType::KeyType(const Call& call, int argument)
    : KeyType(call.type_of(argument), call.info()->fncollation) {}

std::span<const Datum> KeyType::values(std::span<const std::string_view> keys) const {
    return to_values(memory_, type_, keys);
}

Datum KeyType::array(std::span<const Datum> values) const {
    return guard([&] {
        return PointerGetDatum(construct_array(const_cast<Datum*>(values.data()),
                                               static_cast<int>(values.size()), type_, length_,
                                               is_by_value_, alignment_));
    });
}

Value KeyType::array_of(std::span<const std::string_view> keys) const {
    const char* const made = DatumGetPointer(array(values(keys)));
    return Bytes{{VARDATA(made), VARSIZE(made) - VARHDRSZ}};
}

std::vector<std::uint32_t> KeyType::order(std::span<const std::string_view> keys) {
    std::vector<std::uint32_t> places(keys.size());
    std::iota(places.begin(), places.end(), 0);
    if (keys.size() < 2) {
        return places;
    }
    if (comparison_ == nullptr) {
        guard([&] {
            Oid less = InvalidOid;
            get_sort_group_operators(type_, true, false, false, &less, nullptr, nullptr, nullptr);
            sort_memory_ = AllocSetContextCreate(memory_, "pg_dag keys", ALLOCSET_DEFAULT_SIZES);
            comparison_ =
                static_cast<SortSupport>(MemoryContextAllocZero(memory_, sizeof(SortSupportData)));
            comparison_->ssup_cxt = memory_;
            comparison_->ssup_collation = collation_;
            PrepareSortSupportFromOrderingOp(less, comparison_);
        });
    }
    const std::span<const Datum> values = to_values(sort_memory_, type_, keys);
    guard([&] {
        // Keys that the type takes for equal, such as 1 and 01, still have one order.
        interruptible_sort(places, [&](std::uint32_t left, std::uint32_t right) {
            const int order = comparison_->comparator(values[left], values[right], comparison_);
            return order != 0 ? order < 0 : keys[left] < keys[right];
        });
        MemoryContextReset(sort_memory_);
    });
    return places;
}

}  // namespace dag::pg
