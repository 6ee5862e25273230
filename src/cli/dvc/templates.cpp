#include "cli/dvc/templates.hpp"

#include <boost/json/serialize.hpp>
#include <charconv>
#include <cmath>

#include "cli/base/problem.hpp"

namespace dag::cli {
namespace {

namespace json = boost::json;

const json::value& resolve(std::string_view path, const Scopes& scopes) {
    for (auto scope = scopes.rbegin(); scope != scopes.rend(); ++scope) {
        if (const json::value* value = look_up(**scope, path)) {
            return *value;
        }
    }
    throw Problem("${" + std::string(path) + "} is not defined in params.yaml or vars");
}

json::value interpolate_text(std::string_view text, const Scopes& scopes) {
    if (text.starts_with("${") && text.find('}') == text.size() - 1) {
        return resolve(text.substr(2, text.size() - 3), scopes);
    }
    std::string filled;
    for (std::size_t open = 0; (open = text.find("${")) != text.npos;) {
        const std::size_t close = text.find('}', open);
        const bool is_escaped = open > 0 && text[open - 1] == '\\';
        filled += text.substr(0, open - (is_escaped ? 1 : 0));
        const bool is_literal = is_escaped || close == text.npos;
        filled += is_literal
                      ? "${"
                      : spell_value(resolve(text.substr(open + 2, close - open - 2), scopes));
        text.remove_prefix(is_literal ? open + 2 : close + 1);
    }
    return json::string(filled.append(text));
}

}  // namespace

std::string spell_value(const json::value& value) {
    if (const double* real = value.if_double()) {
        // As Python does.
        const bool is_plain = *real == 0 || (std::abs(*real) >= 1e-4 && std::abs(*real) < 1e16);
        char digits[64];
        const std::string text(digits, std::to_chars(digits, std::end(digits), *real,
                                                     is_plain ? std::chars_format::fixed
                                                              : std::chars_format::scientific)
                                           .ptr);
        return is_plain && text.find('.') == text.npos ? text + ".0" : text;
    }
    return value.is_string() ? std::string(value.get_string())
           : value.is_null() ? "None"
                             : json::serialize(value);
}

const json::value* look_up(const json::object& scope, std::string_view path) {
    const json::value* found = nullptr;
    const json::object* map = &scope;
    for (std::size_t start = 0; (start = path.find_first_not_of(".[] ", start)) != path.npos;) {
        const std::string_view step = path.substr(start, path.find_first_of(".[]", start) - start);
        const std::string_view name = step.substr(0, step.find_last_not_of(' ') + 1);
        start += step.size();
        std::size_t index = SIZE_MAX;
        std::from_chars(name.data(), name.data() + name.size(), index);
        found = map != nullptr      ? map->if_contains(name)
                : found->is_array() ? found->get_array().if_contains(index)
                                    : nullptr;
        if (found == nullptr) {
            return nullptr;
        }
        map = found->if_object();
    }
    return found;
}

json::value interpolate(const json::value& value, const Scopes& scopes) {
    if (const json::array* list = value.if_array()) {
        json::array filled;
        for (const json::value& element : *list) {
            filled.push_back(interpolate(element, scopes));
        }
        return filled;
    }
    if (const json::object* map = value.if_object()) {
        json::object filled;
        for (const auto& [key, member] : *map) {
            filled[spell_value(interpolate_text(key, scopes))] = interpolate(member, scopes);
        }
        return filled;
    }
    return value.is_string() ? interpolate_text(value.get_string(), scopes) : value;
}

}  // namespace dag::cli
