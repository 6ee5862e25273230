#include "pg/values/column.hpp"

#include <algorithm>
#include <charconv>
#include <stdexcept>
#include <utility>

#include "core/base/interrupts.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
}

namespace dag::pg {
namespace {

template <class Element>
std::span<Element> allocate(MemoryContext memory, std::size_t count) {
    void* const start =
        guard([&] { return MemoryContextAllocHuge(memory, count * sizeof(Element)); });
    return {static_cast<Element*>(start), count};
}

}  // namespace

Column::Column(MemoryContext memory, std::size_t row_count)
    : memory_(memory), datums_(allocate<Datum>(memory, row_count)) {}

std::span<Datum> Column::take_rows(std::size_t count) {
    check_interrupts();
    if (count > datums_.size() - filled_) {
        throw std::logic_error("a column has too many rows");
    }
    filled_ += count;
    return datums_.subspan(filled_ - count, count);
}

inline Datum Column::store(std::string_view text) {
    const std::size_t bytes = INTALIGN(VARHDRSZ + text.size());
    if (bytes > room_.size()) {
        block_bytes_ = std::min<std::size_t>(2 * block_bytes_, 64 * 1024);
        room_ = allocate<char>(memory_, std::max(bytes, block_bytes_));
    }
    char* const datum = room_.data();
    room_ = room_.subspan(bytes);
    SET_VARSIZE(datum, VARHDRSZ + text.size());
    text.copy(VARDATA(datum), text.size());
    return PointerGetDatum(datum);
}

void Column::repeat(std::int32_t value, std::size_t count) {
    std::ranges::fill(take_rows(count), Int32GetDatum(value));
}

void Column::repeat(std::string_view text, std::size_t count) {
    std::ranges::fill(take_rows(count), store(text));
}

void Column::add(std::span<const std::string_view> texts) {
    std::ranges::transform(texts, take_rows(texts.size()).begin(),
                           [this](std::string_view text) { return store(text); });
}

void Column::add(std::size_t count, FunctionRef<Value(std::size_t)> value) {
    const std::span<Datum> rows = take_rows(count);
    guard([&] {
        MemoryContext const outer = MemoryContextSwitchTo(memory_);
        for (std::size_t row = 0; row < count; ++row) {
            CHECK_FOR_INTERRUPTS();
            rows[row] = to_datum(value(row));
        }
        MemoryContextSwitchTo(outer);
    });
}

void Column::add_as(Oid type, std::span<const std::string_view> texts) {
    if (type == TEXTOID || type == VARCHAROID) {
        add(texts);
        return;
    }
    const std::span<Datum> rows = take_rows(texts.size());
    guard([&] {
        MemoryContext const outer = MemoryContextSwitchTo(memory_);
        FmgrInfo input{};
        Oid parameter = InvalidOid;
        for (std::size_t row = 0; row < rows.size(); ++row) {
            const std::string_view text = texts[row];
            std::int64_t number = 0;
            if (type == INT8OID || type == INT4OID) {
                const auto [end, error] =
                    std::from_chars(text.data(), text.data() + text.size(), number);
                if (error == std::errc() && end == text.data() + text.size()) {
                    if (text.size() > 1 && text[text[0] == '-' ? 1 : 0] == '0') {
                        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                                errmsg("key \"%.*s\" would come back as another key, %lld",
                                       static_cast<int>(text.size()), text.data(),
                                       static_cast<long long>(number)),
                                errhint("Keys come back in the type of the key that was given. "
                                        "Cast that to text."));
                    }
                    if (type == INT4OID && !std::in_range<std::int32_t>(number)) {
                        ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                                errmsg("key %lld is out of range for type integer",
                                       static_cast<long long>(number)),
                                errhint("Keys come back in the type of the key that was given. "
                                        "Cast that to bigint."));
                    }
                    rows[row] = Int64GetDatum(number);
                    continue;
                }
            }
            if (input.fn_addr == nullptr) {
                Oid function = InvalidOid;
                getTypeInputInfo(type, &function, &parameter);
                fmgr_info(function, &input);
            }
            rows[row] =
                InputFunctionCall(&input, pnstrdup(text.data(), text.size()), parameter, -1);
        }
        MemoryContextSwitchTo(outer);
    });
}

const Datum* Column::datums() const {
    if (filled_ != datums_.size()) {
        throw std::logic_error("a column has too few rows");
    }
    return datums_.data();
}

}  // namespace dag::pg
