// Connections, opened when needed and replaced when they break. No statement depends on its
// session, so a pooler in transaction mode may stand between.
#pragma once

#include "relay/db/connection.hpp"

namespace dag::relay {

class Pool {
public:
    struct GiveBack {
        void operator()(Connection* connection) const;
        Pool* pool;
    };
    // A lease that ends inside a transaction closes its connection, which rolls back.
    using Lease = std::unique_ptr<Connection, GiveBack>;

    Pool(Loop& loop, std::string dsn, Connection::Needs needs, std::size_t size,
         Clock::duration timeout);

    Task<Lease> acquire();

    // Runs one statement, again if it was rolled back for a deadlock or a serialization failure.
    Task<Rows> run(const Query& query);

    std::size_t busy() const { return busy_; }
    std::size_t waiting() const { return waiting_; }

private:
    void free_slot();

    Loop& loop_;
    const std::string dsn_;
    const Connection::Needs needs_;
    const std::size_t size_;
    const Clock::duration timeout_;
    std::vector<std::unique_ptr<Connection>> idle_;
    std::size_t busy_ = 0;
    std::size_t waiting_ = 0;
    Condition turn_;
};

}  // namespace dag::relay
