// The names of pull nodes, such as price("M5 bolt", 100), and the patterns of rules.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace dag {

struct Term {
    enum class Kind { variable, string, number };

    Kind kind;
    std::string text;  // a number's has no leading zeros

    friend bool operator==(const Term&, const Term&) = default;
};

using Bindings = std::map<std::string, Term>;

struct Expression {
    // What a bare word among the arguments is.
    enum class Words { are_variables, are_strings };

    // A syntax error names `place` and the position, in characters from 1.
    static Expression parse(std::string_view text, Words words, const std::string& place);

    // The one spelling of it that parse() reads back with the same `words`.
    std::string to_text(Words words) const;
    bool has_variables() const;

    // The bindings that make this pattern equal to a node.
    std::optional<Bindings> match(const Expression& node) const;
    // Every variable must be bound.
    Expression substitute(const Bindings& bindings) const;

    std::string head;
    std::vector<Term> arguments;
};

// Whether some node matches both patterns. Their variables are distinct, whatever their names.
bool can_unify(const Expression& left, const Expression& right);

}  // namespace dag
