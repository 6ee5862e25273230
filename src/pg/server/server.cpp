#include "pg/server/server.hpp"

#include "pg/server/owner.hpp"

extern "C" {
#include "access/xact.h"
#include "access/xlog.h"
#include "access/xlogrecovery.h"
#include "commands/async.h"
#include "common/cryptohash.h"
#include "miscadmin.h"
#include "port/pg_crc32c.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"
}

namespace dag::pg {
namespace {

void fill_randomly(void* bytes, std::size_t count) {
    guard([&] {
        if (!pg_strong_random(bytes, count)) {
            ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
                    errmsg("could not generate random values"));
        }
    });
}

}  // namespace

Sha256 sha256(std::string_view bytes) {
    Sha256 digest;
    guard([&] {
        pg_cryptohash_ctx* hash = pg_cryptohash_create(PG_SHA256);
        if (pg_cryptohash_init(hash) < 0 ||
            pg_cryptohash_update(hash, reinterpret_cast<const uint8*>(bytes.data()), bytes.size()) <
                0 ||
            pg_cryptohash_final(hash, reinterpret_cast<uint8*>(digest.data()), digest.size()) < 0) {
            elog(ERROR, "could not compute SHA-256: %s", pg_cryptohash_error(hash));
        }
        pg_cryptohash_free(hash);
    });
    return digest;
}

std::string sha256_hex(std::string_view bytes) {
    const Sha256 digest = sha256(bytes);
    std::string hex(2 * digest.size(), '\0');
    hex_encode(digest.data(), digest.size(), hex.data());
    return hex;
}

std::uint32_t crc32c(std::span<const char> bytes) {
    pg_crc32c crc = 0;
    INIT_CRC32C(crc);
    COMP_CRC32C(crc, bytes.data(), bytes.size());
    FIN_CRC32C(crc);
    return crc;
}

std::int64_t random_int8() {
    std::int64_t value = 0;
    fill_randomly(&value, sizeof(value));
    return value;
}

Uuid random_uuid() {
    Uuid uuid;
    fill_randomly(uuid.data(), uuid.size());
    // Version 4, variant 1.
    uuid[6] = static_cast<char>((uuid[6] & 0x0F) | 0x40);
    uuid[8] = static_cast<char>((uuid[8] & 0x3F) | 0x80);
    return uuid;
}

Timestamp transaction_time() {
    return Timestamp{GetCurrentTransactionStartTimestamp()};
}

Timestamp clock_time() {
    return Timestamp{GetCurrentTimestamp()};
}

std::string format_utc(Timestamp time) {
    return guard([&]() -> const char* {
        pg_tm parts{};
        fsec_t microseconds = 0;
        timestamp2tm(static_cast<TimestampTz>(time), nullptr, &parts, &microseconds, nullptr,
                     nullptr);
        return psprintf("%04d-%02d-%02dT%02d:%02d:%02d.%06dZ", parts.tm_year, parts.tm_mon,
                        parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec, microseconds);
    });
}

std::int64_t current_role() {
    return GetUserId();
}

std::int64_t database_run() {
    // After a backend's crash the postmaster lives on, but recovery has ended at a new place.
    return PgStartTime + MyDatabaseId +
           static_cast<std::int64_t>(guard([] { return GetXLogReplayRecPtr(nullptr); }));
}

bool is_in_recovery() {
    return RecoveryInProgress();
}

std::uint32_t database_id() {
    return MyDatabaseId;
}

std::int64_t last_value_of(const char* sequence) {
    return guard([&] {
        auto* call = static_cast<FunctionCallInfo>(palloc0(SizeForFunctionCallInfo(1)));
        InitFunctionCallInfoData(*call, nullptr, 1, InvalidOid, nullptr, nullptr);
        call->args[0] = {ObjectIdGetDatum(private_relation(sequence)), false};
        Datum value = 0;
        as_role(extension_owner(), 0, [&] { value = pg_sequence_last_value(call); });
        return call->isnull ? 0 : DatumGetInt64(value);
    });
}

std::string installation_name() {
    return std::to_string(MyDatabaseId) + '.' +
           std::to_string(guard([] { return private_relation("graph"); }));
}

void sleep_for(std::chrono::microseconds time) {
    guard([&] {
        pg_usleep(time.count());
        CHECK_FOR_INTERRUPTS();
    });
}

void notify(const char* channel) {
    guard([&] { Async_Notify(channel, ""); });
}

}  // namespace dag::pg
