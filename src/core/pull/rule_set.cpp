#include "core/pull/rule_set.hpp"

#include "core/graph/shortest_path.hpp"
#include "core/graph/topological_order.hpp"
#include "core/text/text.hpp"

namespace dag {
namespace {

std::string to_text(const Expression& pattern) {
    return pattern.to_text(Expression::Words::are_variables);
}

}  // namespace

RuleSet::RuleSet(std::vector<Rule> rules) : rules_(std::move(rules)) {
    for (std::size_t rule = 0; rule < rules_.size(); ++rule) {
        const Expression& output = rules_[rule].output;
        check_variables(rule);
        for_each_candidate(output, [&](std::size_t other) {
            throw Error(sqlstate::bad_argument, name_of(rule) + " overlaps " + name_of(other),
                        "Some node would match both.");
        });
        Head& head = by_head_[output.head];
        head.all.push_back(rule);
        if (output.has_variables()) {
            head.with_variables.push_back(rule);
        } else {
            without_variables_.emplace(to_text(output), rule);
        }
    }
    check_cycles();
}

const Rule* RuleSet::find(const Expression& node) const {
    const Rule* found = nullptr;
    for_each_candidate(node, [&](std::size_t rule) { found = &rules_[rule]; });
    return found;
}

void RuleSet::for_each_candidate(const Expression& pattern,
                                 FunctionRef<void(std::size_t)> visit) const {
    const auto head = by_head_.find(pattern.head);
    if (head == by_head_.end()) {
        return;
    }
    if (interrupt_hook != nullptr) {
        interrupt_hook();
    }
    const bool has_variables = pattern.has_variables();
    for (const std::size_t rule : has_variables ? head->second.all : head->second.with_variables) {
        if (can_unify(pattern, rules_[rule].output)) {
            visit(rule);
        }
    }
    if (const auto same = without_variables_.find(to_text(pattern));
        same != without_variables_.end()) {
        visit(same->second);
    }
}

std::string RuleSet::name_of(std::size_t rule) const {
    return "rules[" + std::to_string(rule) + "].output " +
           abbreviate(to_text(rules_[rule].output), 200);
}

void RuleSet::check_variables(std::size_t rule) const {
    const std::vector<Term>& bound = rules_[rule].output.arguments;
    for (const Expression& input : rules_[rule].inputs) {
        for (const Term& term : input.arguments) {
            if (term.kind == Term::Kind::variable &&
                std::find(bound.begin(), bound.end(), term) == bound.end()) {
                throw Error(sqlstate::bad_argument,
                            name_of(rule) + " lacks the variable " + in_quotes(term.text) +
                                " of its input " + abbreviate(to_text(input), 200),
                            {}, "In a rule a bare word is a variable. Put a constant in quotes.");
            }
        }
    }
}

void RuleSet::check_cycles() const {
    std::vector<Edge> edges;
    for (Node rule = 0; rule < rules_.size(); ++rule) {
        for (const Expression& input : rules_[rule].inputs) {
            for_each_candidate(input, [&](std::size_t source) {
                edges.push_back({static_cast<Node>(source), rule});
            });
        }
    }
    std::vector<Node> order;
    std::vector<std::string> names;
    for (const Node rule : sort_or_find_cycle(static_cast<Node>(rules_.size()), edges, order)) {
        names.push_back(to_text(rules_[rule].output));
    }
    if (!names.empty()) {
        throw CycleError("the rules", names);
    }
}

}  // namespace dag
