#include "relay/http/client_connection.hpp"

#include <netinet/tcp.h>

#include <array>

#include <boost/asio/redirect_error.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <boost/beast/core/buffers_to_string.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/chunk_encode.hpp>
#include <boost/beast/http/parser.hpp>

#include "relay/base/failure.hpp"
#include "relay/base/limits.hpp"
#include "relay/http/message.hpp"

namespace dag::relay {

namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using boost::system::error_code;
using namespace std::chrono_literals;

constexpr std::size_t header_read_bytes = 2048;
constexpr std::size_t body_read_bytes = 256 << 10;
// Longer than nginx keeps an idle upstream connection, so that it is the one that closes.
constexpr auto idle_timeout = 75s;
constexpr auto linger_timeout = 5s;
// What the kernel may hold for a stream's reader, and how long it may go unacknowledged.
constexpr int stream_send_bytes = 64 << 10;
constexpr int dead_peer_ms = 45'000;

class BeastConnection final : public ClientConnection,
                              public Exchange,
                              public std::enable_shared_from_this<BeastConnection> {
public:
    BeastConnection(tcp::socket socket, Clock::duration timeout)
        : socket_(std::move(socket)), timeout_(timeout) {
        error_code gone;
        peer_address_ = socket_.remote_endpoint(gone).address().to_string();
    }

    Task<> serve(const Server::Handler& handler) override {
        try {
            do {
                co_await answer_one(handler);
            } while (keeps_alive_ && !is_finishing_);
            if (!parser_->is_done() || !is_well_formed_) {
                co_await linger();
            }
        } catch (const Disconnected&) {
            keeps_alive_ = false;
        }
    }

    void check_deadline(Clock::time_point now) override {
        if (now > deadline_) {
            error_code ignored;
            socket_.cancel(ignored);
        }
    }

    void finish() override {
        is_finishing_ = true;
        if (is_idle_) {
            close();
        }
    }

    void close() override {
        // Only streams are chunked. They may end at any time, and do so cleanly if there is room.
        if (std::exchange(is_chunked_, false) && !is_sending_) {
            const std::string last = boost::beast::buffers_to_string(http::make_chunk_last());
            ::send(socket_.native_handle(), last.data(), last.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
        }
        error_code ignored;
        socket_.close(ignored);
    }

    std::string_view method() const override { return parser_->get().method_string(); }
    std::string_view target() const override { return parser_->get().target(); }
    std::string_view header(std::string_view name) const override { return parser_->get()[name]; }
    std::string joined_header(std::string_view name) const override {
        return joined_lines(parser_->get(), name);
    }
    const std::string& peer_address() const override { return peer_address_; }

    std::optional<std::uint64_t> content_length() const override {
        const auto length = parser_->content_length();
        return length ? std::optional(*length) : std::nullopt;
    }

    Task<std::size_t> read(std::span<char> buffer) override {
        if (std::exchange(owes_continue_, false) && !parser_->is_done()) {
            ResponseHead proceed(http::status::continue_, 11);
            const std::string head = serialize(proceed);
            co_await send(head, "");
        }
        auto& body = parser_->get().body();
        body.data = buffer.data();
        body.size = buffer.size();
        while (body.size > 0 && !parser_->is_done()) {
            if (!parse()) {
                co_await receive(body_read_bytes, true);
            }
        }
        co_return buffer.size() - body.size;
    }

    void add_header(std::string_view name, std::string_view value) override {
        if (value.find_first_of("\r\n") != value.npos) {
            throw std::logic_error("a line break in the header " + std::string(name));
        }
        response_.insert(name, value);
    }

    Task<> respond(int status, std::string_view type, std::string_view body) override {
        const std::string head = make_head(status, type, body.size());
        co_await send(head, body);
    }

    Task<> begin(int status, std::string_view type, std::optional<std::uint64_t> length) override {
        const std::string head = make_head(status, type, length);
        co_await send(head, "");
    }

    Task<> write(std::string_view bytes) override {
        std::string chunk;
        if (is_chunked_ && !bytes.empty()) {
            chunk = boost::beast::buffers_to_string(http::make_chunk(asio::buffer(bytes)));
            bytes = chunk;
        }
        co_await send("", bytes);
    }

    int status() const override { return status_; }

    void watch_peer(std::function<void()> on_gone) override {
        on_gone_ = std::move(on_gone);
        if (!on_gone_) {
            return;
        }
        const int socket = socket_.native_handle();
        setsockopt(socket, SOL_SOCKET, SO_SNDBUF, &stream_send_bytes, sizeof(int));
#ifdef TCP_USER_TIMEOUT
        setsockopt(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, &dead_peer_ms, sizeof(int));
#endif
        // The client has nothing more to say, so whatever can be read is the end.
        socket_.async_read_some(input_.prepare(1), [self = shared_from_this()](error_code, auto) {
            if (self->on_gone_) {
                self->on_gone_();
            }
        });
    }

    bool has_peer_gone() override {
        char next = 0;
        const ssize_t size = ::recv(socket_.native_handle(), &next, 1, MSG_PEEK | MSG_DONTWAIT);
        return size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR);
    }

    void abort() override { close(); }

private:
    Task<> answer_one(const Server::Handler& handler) {
        std::optional<Failure> failure;
        try {
            co_await read_header();
        } catch (const Failure& thrown) {
            failure = thrown;
        }
        if (failure) {
            const std::string body = failure->json();
            co_await respond(failure->status, json_type, body);
        } else {
            co_await handler(*this);
        }
    }

    Task<> read_header() {
        parser_.emplace();
        parser_->header_limit(limits::header_bytes);
        // Each handler has its own limit.
        parser_->body_limit(std::numeric_limits<std::uint64_t>::max());
        response_ = {};
        is_well_formed_ = false;
        status_ = 0;
        if (input_.capacity() > limits::header_bytes) {
            input_.shrink_to_fit();
        }
        if (input_.size() == 0) {
            is_idle_ = true;
            time_left_ = idle_timeout;
            co_await receive(header_read_bytes, false);
            is_idle_ = false;
        }
        time_left_ = timeout_;
        while (!parser_->is_header_done()) {
            if (!parse()) {
                co_await receive(header_read_bytes, false);
            }
        }
        check_request(parser_->get());
        is_well_formed_ = true;
        time_left_ = timeout_;
        owes_continue_ = parser_->get().version() == 11 &&
                         boost::beast::iequals(header("Expect"), "100-continue");
    }

    // Hands the parser what has arrived. Returns false if it needs more.
    bool parse() {
        if (input_.size() == 0) {
            return false;
        }
        error_code error;
        input_.consume(parser_->put(input_.data(), error));
        const bool needs_more = error == http::error::need_more;
        // The parser's own limit does not cover chunk extensions and trailers.
        if (error == http::error::header_limit ||
            (needs_more && input_.size() > limits::header_bytes)) {
            throw Failure(431, "too_large",
                          "the request line and headers are longer than " +
                              std::to_string(limits::header_bytes) + " bytes");
        }
        if (error && !needs_more && error != http::error::need_buffer) {
            throw bad_request("the request is not valid HTTP: " + error.message());
        }
        return !needs_more;
    }

    // The deadline moves one second for each kB of a body that is received.
    Task<> receive(std::size_t max_bytes, bool is_body) {
        const auto start = Clock::now();
        deadline_ = start + time_left_;
        error_code error;
        std::size_t size = 0;
        if (time_left_ > 0s) {
            size = co_await socket_.async_read_some(
                input_.prepare(max_bytes), asio::redirect_error(asio::use_awaitable, error));
        }
        deadline_ = Clock::time_point::max();
        if (size == 0) {
            if (!is_idle_ && socket_.is_open() &&
                (!error || error == asio::error::operation_aborted)) {
                throw Failure(408, "timeout", "the request arrived too slowly");
            }
            throw Disconnected();
        }
        input_.commit(size);
        time_left_ -= Clock::now() - start;
        if (is_body) {
            const Clock::duration per_byte = Clock::duration(1s) / limits::slowest_bytes_per_second;
            time_left_ = std::min<Clock::duration>(timeout_, time_left_ + per_byte * size);
        }
    }

    std::string make_head(int status, std::string_view type, std::optional<std::uint64_t> length) {
        status_ = status;
        keeps_alive_ = length && is_well_formed_ && parser_->is_done() && parser_->keep_alive() &&
                       !is_finishing_;
        response_.result(status);
        if (status != 204 && status != 304) {
            add_header("Content-Type", type);
            if (length) {
                response_.content_length(*length);
            } else if (parser_->get().version() == 11) {
                response_.chunked(true);
                is_chunked_ = parser_->get().method() != http::verb::head;
            }
        }
        add_header("Connection", keeps_alive_ ? "keep-alive" : "close");
        return serialize(response_);
    }

    Task<> send(std::string_view head, std::string_view body) {
        std::array<asio::const_buffer, 2> rest;
        rest[0] = asio::buffer(head);
        if (parser_->get().method() != http::verb::head) {
            rest[1] = asio::buffer(body);
        }
        while (asio::buffer_size(rest) > 0) {
            deadline_ = Clock::now() + timeout_;
            error_code error;
            is_sending_ = true;
            const std::size_t size = co_await socket_.async_write_some(
                rest, asio::redirect_error(asio::use_awaitable, error));
            deadline_ = Clock::time_point::max();
            if (error) {
                throw Disconnected();
            }
            is_sending_ = false;
            rest[1] += size - std::min(size, rest[0].size());
            rest[0] += size;
        }
    }

    // Closing with input unread would reset the connection, and the client might lose the answer.
    Task<> linger() {
        error_code ignored;
        socket_.shutdown(tcp::socket::shutdown_send, ignored);
        is_idle_ = true;
        time_left_ = linger_timeout;
        while (true) {
            input_.clear();
            co_await receive(body_read_bytes, false);
        }
    }

    tcp::socket socket_;
    const Clock::duration timeout_;
    boost::beast::flat_buffer input_;
    std::optional<http::request_parser<http::buffer_body>> parser_;
    std::string peer_address_;
    ResponseHead response_;
    std::function<void()> on_gone_;
    Clock::duration time_left_{};
    Clock::time_point deadline_ = Clock::time_point::max();
    int status_ = 0;
    bool is_well_formed_ = false;
    bool is_chunked_ = false;
    bool is_sending_ = false;
    bool is_idle_ = false;
    bool is_finishing_ = false;
    bool keeps_alive_ = false;
    bool owes_continue_ = false;
};

}  // namespace

std::shared_ptr<ClientConnection> ClientConnection::create(tcp::socket socket,
                                                           Clock::duration timeout) {
    error_code ignored;
    socket.set_option(tcp::no_delay(true), ignored);
    return std::make_shared<BeastConnection>(std::move(socket), timeout);
}

}  // namespace dag::relay
