// The HTTP/1.1 server.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "relay/base/loop.hpp"
#include "relay/config.hpp"
#include "relay/http/exchange.hpp"

namespace dag::relay {

class Server {
public:
    using Handler = std::function<Task<>(Exchange&)>;

    // Binds the address, or throws.
    Server(Loop& loop, const Config& config, Handler handler);
    ~Server();

    // With the port that the system chose, if 0 was asked for.
    std::string url() const;

    void start();

    // Stops accepting, and waits for the requests under way; at the deadline they are cut off.
    Task<> drain(Clock::time_point deadline);

private:
    class Listener;
    std::unique_ptr<Listener> listener_;
};

}  // namespace dag::relay
