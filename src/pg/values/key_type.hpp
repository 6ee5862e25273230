// Keys as values of the type in which a caller gave them. A graph knows a key only as the text of
// keys.hpp; a question answers in its argument's type, so that a join needs no cast.
#pragma once

#include <vector>

#include "pg/boundary/call.hpp"
#include "pg/values/keys.hpp"

struct SortSupportData;

namespace dag::pg {

// Also a domain over an array.
bool is_array_type(std::uint32_t type);
std::uint32_t element_type(std::uint32_t array_type);

// By keys.hpp, or else by the type's output function.
std::string text_of_any(std::uintptr_t value, std::uint32_t type, ValueKind kind);

// The elements of an array argument as text; none if it is NULL. NULL elements are left out, unless
// the argument's name is given for an error about them.
std::vector<std::string> keys_in_array(const Call& call, int argument, std::string_view name = {});

// Its values, and what it keeps for sorting, lie in the memory context that was current when it
// was made.
class KeyType {
public:
    explicit KeyType(std::uint32_t type, std::uint32_t collation = 0);
    // Of an argument, with the call's collation.
    KeyType(const Call& call, int argument);

    std::span<const std::uintptr_t> values(std::span<const std::string_view> keys) const;
    // In the current memory context.
    std::uintptr_t array(std::span<const std::uintptr_t> values) const;
    Value array_of(std::span<const std::string_view> keys) const;

    // The places of the keys, from the least to the greatest, as ORDER BY would have them.
    std::vector<std::uint32_t> order(std::span<const std::string_view> keys);

private:
    std::uint32_t type_;
    std::uint32_t collation_;
    std::int16_t length_ = 0;
    bool is_by_value_ = false;
    char alignment_ = 0;
    MemoryContextData* memory_;
    MemoryContextData* sort_memory_ = nullptr;
    SortSupportData* comparison_ = nullptr;
};

}  // namespace dag::pg
