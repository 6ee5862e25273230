// The members of a foreach or a matrix.
#pragma once

#include <boost/json/value.hpp>

#include "core/base/function_ref.hpp"

namespace dag::formats {

// It gets what follows the "@" in a member's name, and the member's `item` and `key`.
using MemberVisitor = FunctionRef<void(const std::string& suffix, boost::json::object locals)>;

// Both refuse, before any visit, to give more stages than `room`.
void expand_foreach(const boost::json::value& items, std::size_t room, MemberVisitor visit);
void expand_matrix(const boost::json::value& matrix, std::size_t room, MemberVisitor visit);

inline constexpr std::size_t max_stages = 1'000'000;

}  // namespace dag::formats
