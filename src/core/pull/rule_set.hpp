// The rules of a pull graph, checked as a whole.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/function_ref.hpp"
#include "core/pull/expression.hpp"

namespace dag {

struct Rule {
    Expression output;
    std::vector<Expression> inputs;
    std::string computor;  // empty for a source
    // The role that chose the computor, and its search_path. Empty if they are not known.
    std::string definer{};
    std::string search_path{};
};

class RuleSet {
public:
    // Refuses, by name, an input variable that the output lacks, outputs that overlap, and a cycle.
    explicit RuleSet(std::vector<Rule> rules);

    const std::vector<Rule>& rules() const { return rules_; }
    const Rule* find(const Expression& node) const;

private:
    struct Head {
        std::vector<std::size_t> all;
        std::vector<std::size_t> with_variables;
    };

    // The rules added so far whose output can be what `pattern` is.
    void for_each_candidate(const Expression& pattern, FunctionRef<void(std::size_t)> visit) const;
    std::string name_of(std::size_t rule) const;
    void check_variables(std::size_t rule) const;
    void check_cycles() const;

    std::vector<Rule> rules_;
    boost::unordered_flat_map<std::string, Head> by_head_;
    boost::unordered_flat_map<std::string, std::size_t> without_variables_;
};

}  // namespace dag
