#include "relay/db/connection.hpp"

#include <libpq-fe.h>
#include <poll.h>

#include <unordered_map>

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>

#include "relay/base/encoding.hpp"
#include "relay/base/log.hpp"
#include "relay/db/errors.hpp"

namespace dag::relay {

namespace {

using Descriptor = boost::asio::posix::stream_descriptor;
using Handle = std::unique_ptr<PGconn, decltype(&PQfinish)>;

// Blocks. libpq's own asynchronous connect still blocks on DNS, and does not move on to the next
// host of a list when one is silent.
PGconn* connect(const std::string& dsn, Connection::Needs needs) {
    if (dsn.find('=') != dsn.npos || dsn.find("://") != dsn.npos) {
        // Waiting would not mend this. libpq's own message could quote the password.
        PQconninfoOption* options = PQconninfoParse(dsn.c_str(), nullptr);
        if (options == nullptr) {
            throw std::invalid_argument("the DSN is not a valid libpq connection string");
        }
        PQconninfoFree(options);
    }
    // The DSN comes last, so that it overrides the rest.
    const char* names[] = {
        "fallback_application_name", "connect_timeout", "keepalives_idle", "tcp_user_timeout",
        "target_session_attrs",      "dbname",          "client_encoding", nullptr};
    const char* server = needs == Connection::Needs::primary ? "read-write" : "any";
    const char* values[] = {"pg_dag_relay", "5", "10", "30000", server, dsn.c_str(), "UTF8"};
    return PQconnectdbParams(names, values, 1);
}

std::string last_error(const PGconn* handle) {
    const std::string message = PQerrorMessage(handle);
    return message.substr(0, message.find('\n'));
}

class LibpqConnection final : public Connection {
public:
    LibpqConnection(Loop& loop, Handle handle, Clock::duration timeout)
        : loop_(loop),
          handle_(std::move(handle)),
          // libpq closes its descriptor when it likes, so Asio gets one of its own.
          socket_(loop.context(), dup(PQsocket(handle_.get()))),
          timeout_(timeout) {
        PQsetnonblocking(handle_.get(), 1);
        PQsetNoticeProcessor(
            handle_.get(), [](void*, const char* notice) { log::debug(notice); }, nullptr);
    }

    // A pooler makes up the process id, and may lose a prepared statement or a setting between
    // transactions. The relay's statements need READ COMMITTED, whatever the default is.
    Task<> adapt_to_server() {
        const Query show("SHOW default_transaction_isolation");
        const Rows isolation = co_await execute(show);
        must_begin_ = isolation.text() != "read committed";
        const Query query("SELECT pg_catalog.pg_backend_pid()");
        const Rows pid = co_await run(query);
        can_prepare_ = pid.number() == PQbackendPID(handle_.get());
        if (can_prepare_ && std::exchange(must_begin_, false)) {
            const Query set("SET default_transaction_isolation = 'read committed'");
            co_await execute(set);
        }
    }

    // After a failure the transaction is left open, so the connection is not used again.
    Task<Rows> run(const Query& query) override {
        if (!must_begin_) {
            co_return co_await execute(query);
        }
        const Query begin("BEGIN ISOLATION LEVEL READ COMMITTED");
        const Query commit("COMMIT");
        co_await execute(begin);
        const Rows rows = co_await execute(query);
        co_await execute(commit);
        co_return rows;
    }

    Task<Rows> execute(const Query& query) {
        std::vector<const char*> values;
        values.reserve(query.parameters.size());
        for (const auto& parameter : query.parameters) {
            values.push_back(parameter ? parameter->c_str() : nullptr);
        }
        const int count = static_cast<int>(values.size());
        if (!can_prepare_) {
            check(PQsendQueryParams(handle_.get(), query.sql.c_str(), count, nullptr, values.data(),
                                    nullptr, nullptr, 0));
            co_return co_await result(query);
        }
        if (!statements_.contains(query.sql)) {
            const std::string name = "s" + std::to_string(statements_.size());
            check(PQsendPrepare(handle_.get(), name.c_str(), query.sql.c_str(), count, nullptr));
            co_await result(query);
            statements_[query.sql] = name;
        }
        check(PQsendQueryPrepared(handle_.get(), statements_[query.sql].c_str(), count,
                                  values.data(), nullptr, nullptr, 0));
        co_return co_await result(query);
    }

    Task<bool> wait_for_notification(Clock::time_point deadline) override {
        while (!take_notifications()) {
            const bool is_readable = co_await wait(Descriptor::wait_read, deadline);
            if (!is_readable) {
                co_return false;
            }
            check(PQconsumeInput(handle_.get()));
        }
        co_return true;
    }

    bool is_reusable() const override {
        // All that a server sends unasked is its farewell.
        pollfd input{PQsocket(handle_.get()), POLLIN, 0};
        return !is_spoiled_ && PQtransactionStatus(handle_.get()) == PQTRANS_IDLE &&
               poll(&input, 1, 0) == 0;
    }

private:
    void check(bool succeeded) {
        if (!succeeded) {
            is_spoiled_ = true;
            throw lost_connection(last_error(handle_.get()));
        }
    }

    bool take_notifications() {
        bool any = false;
        while (PGnotify* notification = PQnotifies(handle_.get())) {
            PQfreemem(notification);
            any = true;
        }
        return any;
    }

    Task<bool> wait(Descriptor::wait_type type, Clock::time_point deadline) {
        const auto ready = std::make_shared<Condition>(loop_);
        socket_.async_wait(type, [ready](boost::system::error_code) { ready->notify_one(); });
        const bool is_ready = co_await ready->wait_until(deadline);
        if (!is_ready) {
            socket_.cancel();
        }
        co_return is_ready;
    }

    // A connection whose statement was cancelled is not used again: the signal could hit the next.
    Task<> advance(const Query& query, Descriptor::wait_type type, Clock::time_point deadline) {
        const Clock::time_point next_look =
            query.is_abandoned ? std::min(deadline, Clock::now() + Query::patience) : deadline;
        const bool is_ready = co_await wait(type, next_look);
        if (!is_ready && next_look == deadline) {
            is_spoiled_ = true;
            loop_.spawn(cancel(loop_, PQgetCancel(handle_.get())));
            throw Failure(504, "timeout", "the database did not answer within query_timeout");
        }
        if (!is_ready && query.is_abandoned()) {
            is_spoiled_ = true;
            // A pooler passes it on only while this connection is open.
            co_await cancel(loop_, PQgetCancel(handle_.get()));
            throw Disconnected();
        }
        check(PQconsumeInput(handle_.get()));
    }

    static Task<> cancel(Loop& loop, PGcancel* request) {
        const auto send = [request] {
            char ignored[256];
            PQcancel(request, ignored, sizeof ignored);
            PQfreeCancel(request);
        };
        co_await loop.offload(send);
    }

    Task<Rows> result(const Query& query) {
        const auto deadline = Clock::now() + timeout_;
        while (const int unsent = PQflush(handle_.get())) {
            check(unsent > 0);
            co_await advance(query, Descriptor::wait_write, deadline);
        }
        Rows rows;
        std::optional<Failure> failure;
        while (true) {
            while (PQisBusy(handle_.get())) {
                co_await advance(query, Descriptor::wait_read, deadline);
            }
            PGresult* next = PQgetResult(handle_.get());
            if (!next) {
                break;
            }
            rows = Rows(next);
            if (PQresultStatus(next) == PGRES_FATAL_ERROR && !failure) {
                failure = failure_from(*next);
            }
        }
        if (failure) {
            is_spoiled_ |= is_connection_fault(*failure);
            throw Failure(*failure);
        }
        co_return rows;
    }

    Loop& loop_;
    Handle handle_;
    Descriptor socket_;
    const Clock::duration timeout_;
    std::unordered_map<std::string, std::string> statements_;
    bool can_prepare_ = false;
    bool must_begin_ = false;
    bool is_spoiled_ = false;
};

}  // namespace

std::string array_literal(const std::vector<std::string>& elements) {
    std::string literal = "{";
    for (const auto& element : elements) {
        literal += literal.size() > 1 ? ",\"" : "\"";
        for (const char letter : element) {
            if (letter == '"' || letter == '\\') {
                literal += '\\';
            }
            literal += letter;
        }
        literal += '"';
    }
    return literal + "}";
}

Rows::Rows(pg_result* result) : result_(result, PQclear) {}

int Rows::size() const {
    return PQntuples(result_.get());
}

std::string_view Rows::text(int row, int column) const {
    return {PQgetvalue(result_.get(), row, column),
            static_cast<std::size_t>(PQgetlength(result_.get(), row, column))};
}

std::int64_t Rows::number(int row, int column) const {
    return parse_natural(text(row, column)).value();
}

std::vector<std::string> Rows::first_column() const {
    std::vector<std::string> values;
    values.reserve(size());
    for (int row = 0; row < size(); ++row) {
        values.emplace_back(text(row));
    }
    return values;
}

Task<std::unique_ptr<Connection>> Connection::open(Loop& loop, std::string dsn, Needs needs,
                                                   Clock::duration query_timeout) {
    Handle handle(nullptr, PQfinish);
    const auto work = [&] { handle.reset(connect(dsn, needs)); };
    co_await loop.offload(work);
    if (PQstatus(handle.get()) != CONNECTION_OK) {
        throw lost_connection(last_error(handle.get()));
    }
    auto connection = std::make_unique<LibpqConnection>(loop, std::move(handle), query_timeout);
    co_await connection->adapt_to_server();
    co_return connection;
}

}  // namespace dag::relay
