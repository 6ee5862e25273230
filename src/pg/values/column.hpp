// One column of a function's result, filled many rows at a time. It holds no NULL.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "core/base/function_ref.hpp"
#include "pg/values/value.hpp"

struct MemoryContextData;

namespace dag::pg {

class Column {
public:
    Column(MemoryContextData* memory, std::size_t row_count);

    void repeat(std::int32_t value, std::size_t count);
    void repeat(std::string_view text, std::size_t count);
    void add(std::span<const std::string_view> texts);
    void add(std::size_t count, FunctionRef<Value(std::size_t)> value);
    // For a column of that type, whose input function reads them.
    void add_as(std::uint32_t type, std::span<const std::string_view> texts);

    // For the wrappers in this folder, once every row is there.
    const std::uintptr_t* datums() const;

private:
    std::span<std::uintptr_t> take_rows(std::size_t count);
    std::uintptr_t store(std::string_view text);

    MemoryContextData* memory_;
    std::span<std::uintptr_t> datums_;
    std::size_t filled_ = 0;
    // Texts lie end to end in large blocks, which is several times faster than a palloc for each.
    std::span<char> room_;
    std::size_t block_bytes_ = 512;
};

}  // namespace dag::pg
