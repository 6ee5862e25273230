// One request and its response, as handlers see them. Only the server knows Beast.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "relay/base/task.hpp"

namespace dag::relay {

inline constexpr std::string_view json_type = "application/json";
inline constexpr std::string_view text_type = "text/plain; charset=utf-8";

// Reads and writes throw Disconnected if the client has gone.
class Exchange {
public:
    virtual ~Exchange() = default;

    virtual std::string_view method() const = 0;
    virtual std::string_view target() const = 0;
    // Empty if absent.
    virtual std::string_view header(std::string_view name) const = 0;
    // All its lines, joined by commas.
    virtual std::string joined_header(std::string_view name) const = 0;
    virtual const std::string& peer_address() const = 0;
    virtual std::optional<std::uint64_t> content_length() const = 0;

    // Fills the buffer, unless the body ends first. The first call answers Expect: 100-continue.
    virtual Task<std::size_t> read(std::span<char> buffer) = 0;

    virtual void add_header(std::string_view name, std::string_view value) = 0;

    // Sends a whole response.
    virtual Task<> respond(int status, std::string_view type, std::string_view body) = 0;

    // Sends the head of a response whose body follows through write(). Without a length, the body
    // is chunked, or for HTTP/1.0 lasts as long as the connection.
    virtual Task<> begin(int status, std::string_view type,
                         std::optional<std::uint64_t> length) = 0;
    virtual Task<> write(std::string_view bytes) = 0;

    // The status that was sent, or 0.
    virtual int status() const = 0;

    // For a long response: calls back when the peer closes or stops acknowledging. An empty
    // function ends the watch.
    virtual void watch_peer(std::function<void()> on_gone) = 0;

    // Whether the peer has closed the connection, or its own half of it.
    virtual bool has_peer_gone() = 0;

    // Closes the connection at once.
    virtual void abort() = 0;
};

}  // namespace dag::relay
