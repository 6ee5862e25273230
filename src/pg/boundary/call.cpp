#include "pg/boundary/call.hpp"

#include <memory>
#include <string>

#include "core/base/error.hpp"
#include "pg/values/key_type.hpp"

#include "pg/planner/rows_scan.hpp"

extern "C" {
#include "funcapi.h"
#include "lib/stringinfo.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
}

namespace dag::pg {
namespace {

// The result of a set-returning function.
class Tuplestore {
public:
    explicit Tuplestore(FunctionCallInfo info)
        : result_(reinterpret_cast<ReturnSetInfo*>(info->resultinfo)) {
        guard([&] { InitMaterializedSRF(info, MAT_SRF_USE_EXPECTED_DESC); });
    }

    int width() const { return result_->setDesc->natts; }

    template <class Fill>
    void put(std::size_t count, const Fill& fill) {
        std::vector<Datum> datums(width());
        const auto nulls = std::make_unique<bool[]>(width());
        ScratchMemory scratch;
        guard([&] {
            for (std::size_t row = 0; row < count; ++row) {
                if (row % 64 == 0) {
                    CHECK_FOR_INTERRUPTS();
                    scratch.reset();
                }
                fill(row, datums.data(), nulls.get());
                tuplestore_putvalues(result_->setResult, result_->setDesc, datums.data(),
                                     nulls.get());
            }
        });
    }

private:
    ReturnSetInfo* result_;
};

}  // namespace

const void* function_info() {
    static const Pg_finfo_record version_1{1};
    return &version_1;
}

void Call::require(std::initializer_list<std::string_view> names) const {
    int argument = 0;
    for (const std::string_view name : names) {
        if (is_null(argument++) && !name.empty()) {
            throw Error(sqlstate::bad_argument, std::string(name) + " must not be null");
        }
    }
}

std::vector<std::string_view> Call::texts(int argument, std::string_view name) const {
    std::vector<std::string_view> texts;
    for (const OptionalText& element : text_array(argument)) {
        if (!element) {
            throw Error(
                sqlstate::bad_argument,
                std::string(name) + '[' + std::to_string(texts.size() + 1) + "] must not be null");
        }
        texts.push_back(*element);
    }
    return texts;
}

Timestamp Call::add_interval(Timestamp time, int argument) const {
    const Datum interval = datum(argument);
    return Timestamp{guard([&] {
        return DatumGetTimestampTz(
            DirectFunctionCall2(timestamptz_pl_interval,
                                TimestampTzGetDatum(static_cast<TimestampTz>(time)), interval));
    })};
}

std::string_view Call::receive(int argument) const {
    auto* message = reinterpret_cast<StringInfo>(datum(argument));
    const int size = message->len - message->cursor;
    return {guard([&] { return pq_getmsgbytes(message, size); }), static_cast<std::size_t>(size)};
}

const void* Call::context() const {
    return info_->context;
}

Oid Call::type_of(int argument) const {
    if (const Oid type = get_fn_expr_argtype(info_->flinfo, argument); OidIsValid(type)) {
        return type;
    }
    // A call by the fast-path protocol has no expression.
    return guard([&] {
        Oid* declared = nullptr;
        int count = 0;
        get_func_signature(info_->flinfo->fn_oid, &declared, &count);
        return argument < count ? declared[argument] : InvalidOid;
    });
}

std::string Call::as_text(int argument) const {
    const Oid type = type_of(argument);
    return text_of_any(datum(argument), type, kind_of(type));
}

void Call::return_value(const Value& value) {
    info_->isnull = value.null;
    result_ = guard([&] { return to_datum(value); });
}

void Call::return_cstring(std::string_view text) {
    result_ = guard([&] { return CStringGetDatum(pnstrdup(text.data(), text.size())); });
}

void Call::return_rows(std::size_t count, FunctionRef<void(std::size_t, std::span<Value>)> fill) {
    Tuplestore rows(info_);
    std::vector<Value> values(rows.width());
    rows.put(count, [&](std::size_t row, Datum* datums, bool* nulls) {
        fill(row, values);
        for (int column = 0; column < rows.width(); ++column) {
            datums[column] = to_datum(values[column]);
            nulls[column] = values[column].null;
        }
    });
}

Portion Call::wanted_portion() const {
    return portion_wanted_by_scan(info_);
}

void Call::return_columns(std::size_t count, FunctionRef<void(int, Column&)> fill,
                          OptionalText resume) {
    if (return_columns_to_scan(info_, count, fill, resume)) {
        return;
    }
    Tuplestore rows(info_);
    std::vector<const Datum*> columns;
    for (int number = 0; number < rows.width(); ++number) {
        Column column(CurrentMemoryContext, count);
        fill(number, column);
        columns.push_back(column.datums());
    }
    rows.put(count, [&](std::size_t row, Datum* datums, bool*) {
        for (int number = 0; number < rows.width(); ++number) {
            datums[number] = columns[number][row];
        }
    });
}

}  // namespace dag::pg
