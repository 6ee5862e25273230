// The relay's fixed limits. Those that can be set are in config.hpp; docs/limits.md lists both.
#pragma once

#include <cstddef>

namespace dag::relay::limits {

inline constexpr std::size_t json_bytes = 64 << 20;
inline constexpr int json_depth = 128;
// The request line and all headers.
inline constexpr std::size_t header_bytes = 32 << 10;
inline constexpr std::size_t part_header_bytes = 8 << 10;
inline constexpr std::size_t parts = 16;
// A body that arrives more slowly than this, for as long as the request timeout, is given up.
inline constexpr std::size_t slowest_bytes_per_second = 1024;
// Items and graphs that one event stream watches.
inline constexpr std::size_t watched = 1000;

}  // namespace dag::relay::limits
