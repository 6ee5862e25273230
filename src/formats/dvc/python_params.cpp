#include "formats/dvc/python_params.hpp"

#include <algorithm>
#include <boost/json/serialize.hpp>
#include <span>

#include "formats/dvc/numbers.hpp"
#include "formats/dvc/python_tokens.hpp"
#include "formats/dvc/templates.hpp"

namespace dag::formats {
namespace {

namespace json = boost::json;
using Kind = PythonToken::Kind;
using Tokens = std::span<const PythonToken>;
using Literal = std::optional<json::value>;

constexpr std::size_t max_python_depth = 100;

// At each separator that is outside all brackets.
std::vector<Tokens> split(Tokens tokens, std::string_view separator) {
    std::vector<Tokens> parts;
    std::size_t start = 0;
    int depth = 0;
    for (std::size_t at = 0; at < tokens.size(); ++at) {
        const PythonToken& token = tokens[at];
        depth += token.is("(") || token.is("[") || token.is("{") ? 1 : 0;
        depth -= token.is(")") || token.is("]") || token.is("}") ? 1 : 0;
        if (depth == 0 && token.is(separator)) {
            parts.push_back(tokens.subspan(start, at - start));
            start = at + 1;
        }
    }
    parts.push_back(tokens.subspan(start));
    return parts;
}

std::vector<Tokens> split_elements(Tokens tokens) {
    std::vector<Tokens> elements = split(tokens, ",");
    if (elements.back().empty()) {
        elements.pop_back();
    }
    return elements;
}

Literal evaluate(Tokens tokens, std::size_t depth);

Literal evaluate_list(Tokens tokens, std::size_t depth) {
    json::array list;
    for (const Tokens element : split_elements(tokens)) {
        Literal value = evaluate(element, depth + 1);
        if (!value) {
            return std::nullopt;
        }
        list.push_back(std::move(*value));
    }
    return list;
}

Literal evaluate_set(Tokens tokens, std::size_t depth) {
    Literal set = evaluate_list(tokens, depth);
    if (set) {
        std::ranges::sort(set->get_array(), {},
                          [](const json::value& value) { return json::serialize(value); });
    }
    return set;
}

Literal evaluate_dict(Tokens tokens, std::size_t depth) {
    json::object dict;
    for (const Tokens element : split_elements(tokens)) {
        const std::vector<Tokens> sides = split(element, ":");
        const Literal key = evaluate(sides.front(), depth + 1);
        const Literal value = sides.size() == 2 ? evaluate(sides.back(), depth + 1) : std::nullopt;
        if (!key || !value) {
            return std::nullopt;
        }
        dict[spell_value(*key)] = *value;
    }
    return dict;
}

Literal evaluate_scalar(Tokens tokens) {
    std::string text;
    for (const PythonToken& token : tokens) {
        text += token.text;
    }
    if (std::ranges::all_of(tokens, [](const auto& token) { return token.kind == Kind::string; })) {
        return json::string(text);
    }
    const bool is_signed = tokens.front().is("-") || tokens.front().is("+");
    if (tokens.size() != (is_signed ? 2 : 1) || tokens.back().kind != Kind::word) {
        return std::nullopt;
    }
    if (text == "True" || text == "False" || text == "None") {
        return text == "None" ? json::value() : json::value(text == "True");
    }
    const Literal number = parse_number_literal(text);
    // One that no int64 or double holds is kept as it is written.
    const bool is_number = tokens.back().text.find_first_of("0123456789.") == 0;
    return number || !is_number ? number : Literal(json::string(text));
}

// Nothing if the expression is not a literal.
Literal evaluate(Tokens tokens, std::size_t depth) {
    if (tokens.empty() || depth > max_python_depth) {
        return std::nullopt;
    }
    if (split(tokens, ",").size() > 1) {
        return evaluate_list(tokens, depth);
    }
    const auto is_in = [&](std::string_view open, std::string_view close) {
        return tokens.front().is(open) && tokens.back().is(close);
    };
    if (!is_in("(", ")") && !is_in("[", "]") && !is_in("{", "}")) {
        return evaluate_scalar(tokens);
    }
    const Tokens inside = tokens.subspan(1, tokens.size() - 2);
    if (is_in("{", "}")) {
        return inside.empty() || split(inside, ":").size() > 1 ? evaluate_dict(inside, depth)
                                                               : evaluate_set(inside, depth);
    }
    return is_in("[", "]") || inside.empty() ? evaluate_list(inside, depth)
                                             : evaluate(inside, depth + 1);
}

void read_assignments(Tokens line, bool is_in_constructor, json::object& scope) {
    for (const Tokens statement : split(line, ";")) {
        const std::vector<Tokens> sides = split(statement, "=");
        // What follows a colon is a type.
        const Tokens target = split(sides.front(), ":").front();
        const bool is_wanted = is_in_constructor
                                   ? target.size() == 3 && target[0].is("self") && target[1].is(".")
                                   : target.size() == 1;
        if (sides.size() != 2 || !is_wanted || target.back().kind != Kind::word) {
            continue;
        }
        if (Literal value = evaluate(sides.back(), 0)) {
            scope[target.back().text] = std::move(*value);
        }
    }
}

// Takes the lines that are indented further than the first, and that one, off the front.
std::span<const PythonLine> take_statement(std::span<const PythonLine>& lines) {
    std::size_t count = 1;
    while (count < lines.size() && lines[count].indentation > lines.front().indentation) {
        ++count;
    }
    return std::exchange(lines, lines.subspan(count)).first(count);
}

void read_block(std::span<const PythonLine> lines, bool is_in_constructor, json::object& scope,
                std::size_t depth) {
    while (!lines.empty() && depth <= max_python_depth) {
        const std::span<const PythonLine> statement = take_statement(lines);
        const Tokens head = statement.front().tokens;
        const bool is_class = head.size() > 2 && head[0].is("class");
        if (!is_class && (head.size() <= 2 || !head[0].is("def") || !head[1].is("__init__"))) {
            read_assignments(head, is_in_constructor, scope);
            continue;
        }
        json::object& inner = is_class ? scope[head[1].text].emplace_object() : scope;
        if (const std::size_t colon = split(head, ":").front().size(); colon < head.size()) {
            read_assignments(head.subspan(colon + 1), !is_class, inner);
        }
        read_block(statement.subspan(1), !is_class, inner, depth + 1);
    }
}

}  // namespace

json::object parse_python_params(std::string_view source) {
    json::object params;
    read_block(tokenize_python(source), false, params, 0);
    return params;
}

}  // namespace dag::formats
