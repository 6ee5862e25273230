#include "formats/base/payload.hpp"

#include <algorithm>
#include <boost/json/parser.hpp>

#include "formats/base/problem.hpp"

namespace dag::formats {

json::object read_payload(const Path& file) {
    const std::string text = read_text_file(file);
    json::parse_options options;
    options.max_depth = 128;
    json::parser parser({}, options);
    boost::system::error_code error;
    const std::size_t read = parser.write(text, error);
    if (error) {
        throw Problem(file.string() + ", line " +
                      std::to_string(std::count(text.data(), text.data() + read, '\n') + 1) + ": " +
                      error.message());
    }
    json::value payload = parser.release();
    if (!payload.is_object() || !payload.get_object().contains("nodes")) {
        throw Problem(file.string() + " is not a sync payload: it has no \"nodes\"");
    }
    return std::move(payload.get_object());
}

}  // namespace dag::formats
