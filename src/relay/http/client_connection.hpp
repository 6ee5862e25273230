// One client's connection, over which exchanges follow each other.
#pragma once

#include <memory>

#include <boost/asio/ip/tcp.hpp>

#include "relay/http/server.hpp"

namespace dag::relay {

class ClientConnection {
public:
    static std::shared_ptr<ClientConnection> create(boost::asio::ip::tcp::socket socket,
                                                    Clock::duration timeout);
    virtual ~ClientConnection() = default;

    // Answers requests until either side closes.
    virtual Task<> serve(const Server::Handler& handler) = 0;

    // Interrupts a read or write that is overdue. One timer for all connections calls this, which
    // is cheaper than a timer for each operation.
    virtual void check_deadline(Clock::time_point now) = 0;

    // Closes once the request under way, if any, is answered.
    virtual void finish() = 0;

    virtual void close() = 0;
};

}  // namespace dag::relay
