#include "formats/dvc/templates.hpp"

#include <boost/algorithm/string/replace.hpp>
#include <boost/json/serialize.hpp>
#include <charconv>
#include <cmath>

#include "formats/base/problem.hpp"

namespace dag::formats {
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

// As in Python, a negative index counts from the end.
const json::value* element_of(const json::array& list, std::string_view text) {
    std::ptrdiff_t index = PTRDIFF_MAX;
    std::from_chars(text.data(), text.data() + text.size(), index);
    return list.if_contains(static_cast<std::size_t>(index < 0 ? index + std::ssize(list) : index));
}

std::string shell_word(const json::value& value) {
    constexpr std::string_view plain =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_@%+=:,./-";
    const std::string text = spell_value(value);
    return !text.empty() && text.find_first_not_of(plain) == text.npos
               ? text
               : '\'' + boost::replace_all_copy(text, "'", R"('"'"')") + '\'';
}

// DVC unpacks a mapping into options: {a: {b: 1}, c: true, d: [2, 3]} is --a.b 1 --c --d 2 3.
void add_options(const json::object& map, const std::string& prefix, std::string& options) {
    for (const auto& [key, value] : map) {
        const std::string name = prefix + std::string(key);
        if (value.is_object()) {
            add_options(value.get_object(), name + '.', options);
            continue;
        }
        const json::array words = value.is_array()  ? value.get_array()
                                  : value.is_bool() ? json::array()
                                                    : json::array(1, value);
        if (value == true || !words.empty()) {
            options += (options.empty() ? "--" : " --") + name;
        }
        for (const json::value& word : words) {
            options += ' ' + shell_word(word);
        }
    }
}

std::string spell_inside_text(const json::value& value) {
    if (!value.is_object()) {
        return spell_value(value);
    }
    std::string options;
    add_options(value.get_object(), "", options);
    return options;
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
                      : spell_inside_text(resolve(text.substr(open + 2, close - open - 2), scopes));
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
        found = map != nullptr      ? map->if_contains(name)
                : found->is_array() ? element_of(found->get_array(), name)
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

}  // namespace dag::formats
