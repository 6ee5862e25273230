// A template is filled in or refused, and text without one stays as it is.
#include <boost/json/parse.hpp>

#include "formats/base/problem.hpp"
#include "formats/dvc/templates.hpp"
#include "input.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    static const boost::json::object scope =
        boost::json::parse(R"({"a": {"b": [1e300, "x", null, {"c": 0.5}]}})").as_object();
    const boost::json::value text = boost::json::string(as_text(bytes, size));
    try {
        require(dag::formats::interpolate(text, {&scope}) == text ||
                as_text(bytes, size).find("${") != std::string_view::npos);
    } catch (const dag::formats::Problem&) {
        return 0;
    }
    return 0;
}
