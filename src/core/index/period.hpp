// When an edge holds.
//
// A bound is kept as a cut, a place just before or just after a value, in bytes that sort as the
// places do. Every range is then half open, whatever its type and whichever bounds it includes.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>

namespace dag {

enum class Side : char { before, after };

std::string make_cut(std::int64_t value, Side side);
// For a numeric, as PostgreSQL prints it.
std::string make_cut(std::string_view number, Side side);

// It refers to its cuts and does not own them. By default it is all time.
struct Period {
    bool is_empty() const { return lower >= upper; }
    // A time is the cut before it.
    bool contains(std::string_view time) const { return lower <= time && time < upper; }
    friend Period operator&(const Period& left, const Period& right) {
        return {std::max(left.lower, right.lower), std::min(left.upper, right.upper)};
    }

    std::string_view lower{};
    std::string_view upper = "\xff";
};

}  // namespace dag
