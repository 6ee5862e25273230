#include "relay/http/server.hpp"

#include <sstream>
#include <unordered_set>

#include <boost/asio/io_context.hpp>
#include <boost/asio/redirect_error.hpp>
#include <boost/asio/use_awaitable.hpp>

#include "relay/base/encoding.hpp"
#include "relay/base/log.hpp"
#include "relay/http/client_connection.hpp"

namespace dag::relay {

namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using namespace std::chrono_literals;

constexpr auto deadline_check_interval = 250ms;

// From HOST:PORT or [HOST]:PORT; without a host, loopback.
tcp::endpoint resolve(asio::io_context& context, const std::string& address) {
    const auto colon = address.rfind(':');
    std::string host = colon == address.npos ? "" : address.substr(0, colon);
    const std::string port = address.substr(colon + 1);
    if (parse_natural(port).value_or(65536) > 65535) {
        throw std::runtime_error("the port must be a number from 0 to 65535");
    }
    if (host.starts_with('[') && host.ends_with(']')) {
        host = host.substr(1, host.size() - 2);
    }
    return *tcp::resolver(context).resolve(host.empty() ? "127.0.0.1" : host, port).begin();
}

}  // namespace

class Server::Listener {
public:
    Listener(Loop& loop, const Config& config, Handler handler)
        : loop(loop),
          handler(std::move(handler)),
          timeout(config.request_timeout),
          acceptor(loop.context(), resolve(loop.context(), config.listen)),
          closed(loop) {}

    Task<> accept() {
        while (acceptor.is_open()) {
            boost::system::error_code error;
            tcp::socket socket(loop.context());
            co_await acceptor.async_accept(socket,
                                           asio::redirect_error(asio::use_awaitable, error));
            if (!error && acceptor.is_open()) {
                loop.spawn(serve(ClientConnection::create(std::move(socket), timeout)));
            } else if (acceptor.is_open()) {
                // Usually there is no file descriptor left; that passes.
                log::warning("cannot accept a connection: " + error.message());
                co_await loop.sleep(deadline_check_interval);
            }
        }
    }

    Task<> serve(std::shared_ptr<ClientConnection> connection) {
        connections.insert(connection.get());
        try {
            co_await connection->serve(handler);
        } catch (const std::exception& error) {
            log::error(std::string("a connection failed: ") + error.what());
        }
        connection->close();
        connections.erase(connection.get());
        closed.notify_all();
    }

    Task<> check_deadlines() {
        while (true) {
            co_await loop.sleep(deadline_check_interval);
            const auto now = Clock::now();
            for (auto* connection : connections) {
                connection->check_deadline(now);
            }
        }
    }

    Loop& loop;
    const Handler handler;
    const Clock::duration timeout;
    tcp::acceptor acceptor;
    std::unordered_set<ClientConnection*> connections;
    Condition closed;
};

Server::Server(Loop& loop, const Config& config, Handler handler) {
    try {
        listener_ = std::make_unique<Listener>(loop, config, std::move(handler));
    } catch (const boost::system::system_error& error) {
        throw std::runtime_error("cannot listen on " + config.listen + ": " +
                                 error.code().message());
    }
}

Server::~Server() = default;

std::string Server::url() const {
    std::ostringstream url;
    url << "http://" << listener_->acceptor.local_endpoint();
    return url.str();
}

void Server::start() {
    listener_->loop.spawn(listener_->accept());
    listener_->loop.spawn(listener_->check_deadlines());
}

Task<> Server::drain(Clock::time_point deadline) {
    auto& connections = listener_->connections;
    listener_->acceptor.close();
    for (auto* connection : connections) {
        connection->finish();
    }
    while (!connections.empty() && Clock::now() < deadline) {
        co_await listener_->closed.wait_until(deadline);
    }
    if (!connections.empty()) {
        log::warning("cutting off " + std::to_string(connections.size()) + " requests");
    }
}

}  // namespace dag::relay
