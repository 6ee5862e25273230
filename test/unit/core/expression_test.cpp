#include "core/pull/expression.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>

namespace dag {
namespace {

using Words = Expression::Words;

RC_GTEST_PROP(Expression, AnyStringSurvivesSpelling, (const std::string& text)) {
    const Expression node{"f", {{Term::Kind::string, text}}};
    for (const Words words : {Words::are_strings, Words::are_variables}) {
        RC_ASSERT(Expression::parse(node.to_text(words), words, "node").arguments ==
                  node.arguments);
    }
}

// Over three places, three constants are enough to witness any overlap.
RC_GTEST_PROP(Expression, PatternsUnifyExactlyWhenSomeNodeMatchesBoth, ()) {
    const auto any_pattern = [] {
        const auto term = rc::gen::element<std::string>("x", "y", "z", "0", "1");
        return Expression::parse("p(" + *term + ',' + *term + ',' + *term + ')',
                                 Words::are_variables, "rule");
    };
    const Expression left = any_pattern();
    const Expression right = any_pattern();
    bool overlap = false;
    for (int digits = 0; digits < 27; ++digits) {
        Expression node{"p", {}};
        for (const int unit : {1, 3, 9}) {
            node.arguments.push_back({Term::Kind::number, std::to_string(digits / unit % 3)});
        }
        overlap |= left.match(node) && right.match(node);
    }
    RC_ASSERT(can_unify(left, right) == overlap);
}

}  // namespace
}  // namespace dag
