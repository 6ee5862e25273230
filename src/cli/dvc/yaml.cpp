#include "cli/dvc/yaml.hpp"

#include <yaml-cpp/yaml.h>

#include <charconv>
#include <cmath>

#include "cli/base/problem.hpp"

namespace dag::cli {
namespace {

namespace json = boost::json;

// Aliases can make a short file endless.
constexpr std::size_t most_values = 5'000'000;
constexpr int most_depth = 100;

template <class Number>
bool reads_as(std::string_view text, Number& number) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc() && end == text.data() + text.size();
}

json::value plain_scalar(const std::string& text) {
    if (std::int64_t integer = 0; reads_as(text, integer)) {
        return integer;
    }
    if (double real = 0;
        text.find_first_of(".eE") != text.npos && reads_as(text, real) && std::isfinite(real)) {
        return real;
    }
    if (text == "true" || text == "True" || text == "TRUE" || text == "false" || text == "False" ||
        text == "FALSE") {
        return text.size() == 4;
    }
    return json::string(text);
}

json::value convert(const YAML::Node& node, int depth, std::size_t& count) {
    if (++count > most_values || depth > most_depth) {
        throw YAML::Exception(node.Mark(), "its aliases or its nesting make it too large");
    }
    if (node.IsScalar()) {
        return node.Tag() == "?" ? plain_scalar(node.Scalar())
                                 : json::value(json::string(node.Scalar()));
    }
    if (node.IsSequence()) {
        json::array list;
        for (const YAML::Node& element : node) {
            list.push_back(convert(element, depth + 1, count));
        }
        return list;
    }
    if (!node.IsMap()) {
        return nullptr;
    }
    json::object map;
    json::array merged;
    for (const auto& entry : node) {
        const auto key = entry.first.as<std::string>();
        json::value value = convert(entry.second, depth + 1, count);
        if (key == "<<") {
            merged = value.is_array() ? value.get_array() : json::array(1, value);
        } else if (!map.emplace(key, std::move(value)).second) {
            throw YAML::Exception(entry.first.Mark(), "the key \"" + key + "\" is repeated");
        }
    }
    for (const json::value& defaults : merged) {
        if (defaults.is_object()) {
            map.insert(defaults.get_object().begin(), defaults.get_object().end());
        }
    }
    return map;
}

}  // namespace

json::value read_yaml(const Path& path) try {
    std::size_t count = 0;
    return convert(YAML::Load(read_text_file(path)), 0, count);
} catch (const YAML::Exception& error) {
    throw Problem(path.string() + ", line " + std::to_string(error.mark.line + 1) + ": " +
                  error.msg);
}

}  // namespace dag::cli
