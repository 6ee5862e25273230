#include "formats/dvc/params.hpp"

#include <fnmatch.h>
#include <toml++/toml.h>

#include <boost/algorithm/string/split.hpp>
#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <cmath>
#include <sstream>

#include "formats/base/json.hpp"
#include "formats/base/problem.hpp"
#include "formats/dvc/python_params.hpp"
#include "formats/dvc/python_tokens.hpp"
#include "formats/dvc/templates.hpp"
#include "formats/dvc/yaml.hpp"

namespace dag::formats {
namespace {

namespace json = boost::json;

constexpr int max_params_depth = 100;

json::value convert(const toml::node& node, const Path& path, int depth) {
    if (depth > max_params_depth) {
        throw Problem(at_line(path, node.source().begin.line,
                              "the nesting is too large: more than 100 levels deep"));
    }
    if (const toml::table* table = node.as_table()) {
        // In the order of the file, which a mapping in a command keeps.
        std::multimap<toml::source_position, std::pair<std::string_view, const toml::node*>>
            members;
        for (const auto& [key, value] : *table) {
            members.emplace(key.source().begin, std::pair(key.str(), &value));
        }
        json::object map;
        for (const auto& [position, member] : members) {
            map[member.first] = convert(*member.second, path, depth + 1);
        }
        return map;
    }
    if (const toml::array* array = node.as_array()) {
        json::array list;
        for (const toml::node& element : *array) {
            list.push_back(convert(element, path, depth + 1));
        }
        return list;
    }
    if (node.is_string()) {
        return json::string(node.as_string()->get());
    }
    if (node.is_integer()) {
        return node.as_integer()->get();
    }
    if (node.is_boolean()) {
        return node.as_boolean()->get();
    }
    if (node.is_floating_point() && std::isfinite(node.as_floating_point()->get())) {
        return node.as_floating_point()->get();
    }
    std::ostringstream text;
    text << toml::node_view<const toml::node>(node);
    return json::string(text.str());
}

json::value read_params(const Path& path) try {
    const std::string extension = extension_of(path);
    if (extension == ".toml") {
        return convert(toml::parse(read_text_file(path)), path, 0);
    }
    if (extension == ".py") {
        return parse_python_params(read_text_file(path));
    }
    // YAML has all of JSON but repeated keys and surrogate pairs.
    if (extension == ".json") {
        boost::system::error_code error;
        if (json::value value = json::parse(read_text_file(path), error); !error) {
            return value;
        }
    }
    return read_yaml(path);
} catch (const toml::parse_error& error) {
    throw Problem(at_line(path, error.source().begin.line, error.description()));
} catch (const PythonSyntaxError& error) {
    throw Problem(at_line(path, error.line, error.message));
}

}  // namespace

const json::value* ParamFiles::load(const Path& path) {
    const Path normal = path.lexically_normal();
    if (const auto known = files_.find(normal); known != files_.end()) {
        return &known->second;
    }
    if (std::error_code ignored; !std::filesystem::is_regular_file(normal, ignored)) {
        return nullptr;
    }
    json::value value = read_params(normal);
    return &(files_[normal] = value.is_null() ? json::object() : std::move(value));
}

const json::value* find_param(const json::value& file, const std::string& name) {
    if (const json::value* exact = file.is_object() ? look_up(file.get_object(), name) : nullptr) {
        return exact;
    }
    std::vector<std::string> steps;
    boost::split(steps, name, [](char c) { return c == '.'; });
    std::vector<const json::value*> matches{&file};
    for (const std::string& step : steps) {
        for (const json::value* parent : std::exchange(matches, {})) {
            if (!parent->is_object()) {
                continue;
            }
            for (const auto& member : parent->get_object()) {
                if (fnmatch(step.c_str(), member.key_c_str(), FNM_NOESCAPE) == 0) {
                    matches.push_back(&member.value());
                }
            }
        }
    }
    return matches.size() == 1 ? matches.front() : nullptr;
}

}  // namespace dag::formats
