// A streaming parser of multipart/form-data (RFC 7578). It holds back no more than one part's
// headers or one delimiter, however the input is cut. Bad input throws a Failure.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace dag::relay {

// The value of a parameter in a header such as `form-data; name="file"`, or "".
std::string header_parameter(std::string_view header, std::string_view name);

class MultipartParser {
public:
    class Sink {
    public:
        virtual ~Sink() = default;
        virtual void begin_part(const std::string& name, const std::string& filename) = 0;
        virtual void add(std::string_view bytes) = 0;
    };

    MultipartParser(std::string_view boundary, Sink& sink);

    void feed(std::string_view bytes);

    // Checks that the closing delimiter came.
    void finish() const;

private:
    enum class State { preamble, after_delimiter, headers, content, epilogue };

    // Each consumes what it can from the front, and returns false if it needs more input.
    bool read_content(std::string_view& input);
    bool read_delimiter_end(std::string_view& input);
    bool read_headers(std::string_view& input);

    Sink& sink_;
    std::string delimiter_;
    // The first delimiter need not follow a line break.
    std::string pending_ = "\r\n";
    State state_ = State::preamble;
    std::size_t parts_ = 0;
};

}  // namespace dag::relay
