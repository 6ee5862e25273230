#include "core/graph/cone.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <set>

namespace dag {
namespace {

// A member's high bits choose among four graphs.
using Members = std::set<std::uint16_t>;

Members any_members() {
    return *rc::gen::container<Members>(
        rc::gen::resize(100, rc::gen::inRange<std::uint16_t>(0, 1024)));
}

Cone cone_of(const Members& members) {
    Cone cone;
    for (GraphId graph = 0; graph < 4; ++graph) {
        SparseSet nodes;
        for (const auto member : members) {
            if (member / 256 == graph) {
                nodes.insert(member % 256);
            }
        }
        cone.append(graph + 1, nodes);
    }
    return cone;
}

RC_GTEST_PROP(Cone, SurvivesItsTextAndBinaryForms, ()) {
    const Members members = any_members();
    const Cone cone = cone_of(members);
    RC_ASSERT(cone.size() == std::ssize(members));
    RC_ASSERT(Cone::parse(cone.to_text()).to_bytes() == cone.to_bytes());
    RC_ASSERT(Cone::from_bytes(cone.to_bytes()).to_text() == cone.to_text());
}

RC_GTEST_PROP(Cone, OperatorsAreThoseOfSets, ()) {
    const Members a = any_members();
    const Members b = any_members();
    Members both, either, only;
    std::set_intersection(a.begin(), a.end(), b.begin(), b.end(), std::inserter(both, both.end()));
    std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::inserter(either, either.end()));
    std::set_difference(a.begin(), a.end(), b.begin(), b.end(), std::inserter(only, only.end()));
    RC_ASSERT((cone_of(a) & cone_of(b)).to_bytes() == cone_of(both).to_bytes());
    RC_ASSERT((cone_of(a) | cone_of(b)).to_bytes() == cone_of(either).to_bytes());
    RC_ASSERT((cone_of(a) - cone_of(b)).to_bytes() == cone_of(only).to_bytes());
}

}  // namespace
}  // namespace dag
