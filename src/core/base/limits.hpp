// The engine's stated limits. docs/limits.md lists them for users.
#pragma once

#include <cstddef>
#include <cstdint>

namespace dag::limits {

// Keys, names and types are index columns, and a B-tree entry holds about 2,700 bytes.
inline constexpr std::size_t key_bytes = 2000;
inline constexpr std::size_t graph_name_bytes = 1000;
// A rule's name is in its index entry twice.
inline constexpr std::size_t pattern_bytes = 1000;
inline constexpr std::size_t type_bytes = 200;
inline constexpr std::size_t hash_bytes = 1000;
// A longer failure message is cut, not refused: the failure must still be recorded.
inline constexpr std::size_t message_bytes = 65536;

// Numbers are never reused, so that stored cones and node ids keep their meaning.
inline constexpr std::uint32_t highest_stored_number = 2'000'000'000;
// Those above are for nodes and graphs that will be stored only when the transaction commits.
inline constexpr std::uint32_t highest_number = INT32_MAX - 64;
inline constexpr std::uint32_t nodes = 20'000'000;
inline constexpr std::uint32_t edges = 50'000'000;

}  // namespace dag::limits
