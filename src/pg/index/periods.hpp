// Ranges and their bounds as the cuts of core/index/period.hpp.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace dag::pg {

// Nothing unless it is a range of dates, times, integers or numerics in their usual order.
std::optional<std::uint32_t> type_of_bounds(std::uint32_t type);

// The lower and the upper cut. For an empty range, they are equal.
std::pair<std::string, std::string> cuts_of(std::uintptr_t range);

// The cut before a value of the bounds' type. Raises 22023 if the text is none.
std::string cut_before(std::string_view text, std::uint32_t type);

}  // namespace dag::pg
