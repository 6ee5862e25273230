// Small services of the server.
#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <string_view>

#include "pg/values/value.hpp"

namespace dag::pg {

using Sha256 = std::array<char, 32>;

Sha256 sha256(std::string_view bytes);
std::string sha256_hex(std::string_view bytes);

std::uint32_t crc32c(std::span<const char> bytes);

std::int64_t random_int8();
Uuid random_uuid();

// now() and clock_timestamp().
Timestamp transaction_time();
Timestamp clock_time();
// As dag_private.json_time does.
std::string format_utc(Timestamp time);

// The OID of current_user.
std::int64_t current_role();

// Differs between databases, and between the runs of a server. A crash ends a run.
std::int64_t database_run();

// Whether this is a standby, where that changes all the time.
bool is_in_recovery();
std::uint32_t database_id();

// The last value of a sequence of dag_private; 0 if it has given none.
std::int64_t last_value_of(const char* sequence);

// NOTIFY, with no payload.
void notify(const char* channel);

// Unique within the cluster, and new after each CREATE EXTENSION. It can be part of a file's name.
std::string installation_name();

// Can be cancelled.
void sleep_for(std::chrono::microseconds time);

// The settings pg_dag.cache_size, pg_dag.shared_cache_size and pg_dag.notify.
std::size_t cache_size_bytes();
std::size_t shared_cache_size_bytes();
bool is_notify_on();

}  // namespace dag::pg
