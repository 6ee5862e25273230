// However a body is cut into pieces, the parser gives the same parts, or refuses it too.
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "relay/base/failure.hpp"
#include "relay/http/multipart.hpp"

namespace {

using dag::relay::MultipartParser;
using Parts = std::vector<std::tuple<std::string, std::string, std::string>>;

struct Collector final : MultipartParser::Sink {
    void begin_part(const std::string& name, const std::string& filename) override {
        parts.emplace_back(name, filename, "");
    }
    void add(std::string_view bytes) override { std::get<2>(parts.at(parts.size() - 1)) += bytes; }

    Parts parts;
};

std::optional<Parts> parse(std::string_view body, std::size_t piece_bytes) {
    Collector collector;
    try {
        MultipartParser parser("b", collector);
        for (std::size_t at = 0; at < body.size(); at += piece_bytes) {
            parser.feed(body.substr(at, piece_bytes));
        }
        parser.finish();
    } catch (const dag::relay::Failure&) {
        return std::nullopt;
    }
    return collector.parts;
}

void require(bool holds) {
    if (!holds) {
        std::abort();
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const std::string input(reinterpret_cast<const char*>(data), size);
    const std::size_t piece_bytes = 1 + size % 17;
    const std::string head = "--b\r\nContent-Disposition: form-data; name=";
    const std::string as_content = head + "file\r\n\r\nx" + input + "\r\n--b--";

    // The frames take the input past the checks that random bytes would fail at.
    for (const std::string& body : {input, head + input + "\r\n\r\n\r\n--b--", as_content}) {
        require(parse(body, piece_bytes) == parse(body, body.size()));
    }
    if (input.find("\r\n--b") == input.npos) {
        require(parse(as_content, piece_bytes) == Parts{{"file", "", "x" + input}});
    }
    return 0;
}
