// Matching and unification. Arguments do not nest, so both are a single pass.
#include "core/pull/expression.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace dag {

bool Expression::has_variables() const {
    return std::any_of(arguments.begin(), arguments.end(),
                       [](const Term& term) { return term.kind == Term::Kind::variable; });
}

std::optional<Bindings> Expression::match(const Expression& node) const {
    if (head != node.head || arguments.size() != node.arguments.size()) {
        return std::nullopt;
    }
    Bindings bindings;
    for (std::size_t i = 0; i < arguments.size(); ++i) {
        const Term& wanted =
            arguments[i].kind == Term::Kind::variable
                ? bindings.try_emplace(arguments[i].text, node.arguments[i]).first->second
                : arguments[i];
        if (wanted != node.arguments[i]) {
            return std::nullopt;
        }
    }
    return bindings;
}

Expression Expression::substitute(const Bindings& bindings) const {
    Expression node = *this;
    for (Term& term : node.arguments) {
        if (term.kind == Term::Kind::variable) {
            term = bindings.at(term.text);
        }
    }
    return node;
}

// Places that share a variable form a group, and a group can have only one constant.
bool can_unify(const Expression& left, const Expression& right) {
    const std::size_t count = left.arguments.size();
    if (left.head != right.head || count != right.arguments.size()) {
        return false;
    }
    std::vector<std::size_t> group(count);
    std::iota(group.begin(), group.end(), 0);
    for (const Expression* side : {&left, &right}) {
        const std::vector<Term>& terms = side->arguments;
        for (std::size_t i = 0; i < count; ++i) {
            if (terms[i].kind == Term::Kind::variable) {
                const std::size_t first =
                    std::find(terms.begin(), terms.end(), terms[i]) - terms.begin();
                std::replace(group.begin(), group.end(), std::size_t{group[i]},
                             std::size_t{group[first]});
            }
        }
    }

    std::vector<const Term*> constant(count);
    for (const Expression* side : {&left, &right}) {
        for (std::size_t i = 0; i < count; ++i) {
            if (const Term& term = side->arguments[i]; term.kind != Term::Kind::variable) {
                const Term* before = std::exchange(constant[group[i]], &term);
                if (before != nullptr && *before != term) {
                    return false;
                }
            }
        }
    }
    return true;
}

}  // namespace dag
