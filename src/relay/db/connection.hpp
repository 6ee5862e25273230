// A libpq connection that never blocks the loop.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "relay/base/loop.hpp"

struct pg_result;

namespace dag::relay {

struct Query {
    // A request that is answered within this time is carried out even if its client has not waited.
    static constexpr std::chrono::milliseconds patience{250};

    explicit Query(std::string sql) : sql(std::move(sql)) {}

    // Adds the next parameter, in text form.
    Query& bind(std::optional<std::string> value) {
        parameters.push_back(std::move(value));
        return *this;
    }

    std::string sql;
    std::vector<std::optional<std::string>> parameters;
    // Asked at that interval, if set. Once it is true the statement is cancelled, and Disconnected
    // is thrown.
    std::function<bool()> is_abandoned;
};

// A text[] parameter.
std::string array_literal(const std::vector<std::string>& elements);

class Rows {
public:
    Rows() = default;
    explicit Rows(pg_result* result);

    int size() const;
    // Empty for NULL.
    std::string_view text(int row = 0, int column = 0) const;
    std::int64_t number(int row = 0, int column = 0) const;
    std::vector<std::string> first_column() const;

private:
    std::shared_ptr<pg_result> result_;
};

// Errors are Failures, with the HTTP status for their SQLSTATE; a lost connection is a 503.
class Connection {
public:
    enum class Needs { primary, any_server };

    static Task<std::unique_ptr<Connection>> open(Loop& loop, std::string dsn, Needs needs,
                                                  Clock::duration query_timeout);
    virtual ~Connection() = default;

    virtual Task<Rows> run(const Query& query) = 0;

    // Returns false if none came by the deadline.
    virtual Task<bool> wait_for_notification(Clock::time_point deadline) = 0;

    // Whether it is outside any transaction, and the server has not hung up.
    virtual bool is_reusable() const = 0;
};

}  // namespace dag::relay
