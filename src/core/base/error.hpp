// The exception for errors that a user should read. The extension reports it with ereport.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>

namespace dag {

namespace sqlstate {
inline constexpr const char* cycle = "DG001";
inline constexpr const char* stale_version = "DG003";
inline constexpr const char* bad_argument = "22023";
inline constexpr const char* out_of_range = "22003";
inline constexpr const char* null_value = "22004";
inline constexpr const char* not_allowed = "42501";
inline constexpr const char* not_supported = "0A000";
inline constexpr const char* check_violation = "23514";
inline constexpr const char* serialization_failure = "40001";
inline constexpr const char* bad_text = "22P02";
inline constexpr const char* bad_binary = "22P03";
inline constexpr const char* unknown_object = "42704";
inline constexpr const char* duplicate_object = "42710";
inline constexpr const char* ambiguous_name = "42P09";
inline constexpr const char* past_limit = "54000";
inline constexpr const char* wrong_state = "55000";
inline constexpr const char* corrupted = "XX001";
}  // namespace sqlstate

class Error : public std::runtime_error {
public:
    Error(const char* sqlstate, const std::string& message, std::string detail = {},
          std::string hint = {})
        : std::runtime_error(message),
          sqlstate(sqlstate),
          detail(std::move(detail)),
          hint(std::move(hint)) {}

    const char* sqlstate;
    std::string detail;
    std::string hint;
    // For a violated constraint.
    std::uint32_t table = 0;
    std::string constraint;
};

}  // namespace dag
