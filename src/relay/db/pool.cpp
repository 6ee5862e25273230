#include "relay/db/pool.hpp"

#include "relay/db/errors.hpp"

namespace dag::relay {

namespace {

constexpr int attempts = 5;

}  // namespace

Pool::Pool(Loop& loop, std::string dsn, Connection::Needs needs, std::size_t size,
           Clock::duration timeout)
    : loop_(loop),
      dsn_(std::move(dsn)),
      needs_(needs),
      size_(size),
      timeout_(timeout),
      turn_(loop) {}

void Pool::GiveBack::operator()(Connection* connection) const {
    if (connection->is_reusable()) {
        pool->idle_.emplace_back(connection);
    } else {
        delete connection;
    }
    pool->free_slot();
}

// The slot passes straight to the first waiter, so that no newcomer overtakes it.
void Pool::free_slot() {
    if (!turn_.notify_one()) {
        --busy_;
    }
}

Task<Pool::Lease> Pool::acquire() {
    if (busy_ < size_) {
        ++busy_;
    } else {
        ++waiting_;
        const bool has_slot = co_await turn_.wait_until(Clock::now() + timeout_);
        --waiting_;
        if (!has_slot) {
            throw unavailable("all database connections are busy");
        }
    }

    // The most recently used has the warmest graph cache.
    while (!idle_.empty() && !idle_.back()->is_reusable()) {
        idle_.pop_back();
    }
    std::unique_ptr<Connection> connection;
    if (idle_.empty()) {
        try {
            connection = co_await Connection::open(loop_, dsn_, needs_, timeout_);
        } catch (...) {
            free_slot();
            throw;
        }
    } else {
        connection = std::move(idle_.back());
        idle_.pop_back();
    }
    co_return Lease(connection.release(), GiveBack{this});
}

Task<Rows> Pool::run(const Query& query) {
    for (int attempt = 1;; ++attempt) {
        const Lease lease = co_await acquire();
        if (query.is_abandoned && query.is_abandoned()) {
            throw Disconnected();
        }
        try {
            co_return co_await lease->run(query);
        } catch (const Failure& failure) {
            if (attempt == attempts || !is_transient(failure)) {
                throw;
            }
        }
    }
}

}  // namespace dag::relay
