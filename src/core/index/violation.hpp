// The search for what the index must refuse: a cycle, or a path that is too long.
//
// Some edges exclude each other: those whose periods are apart, and those that need opposite
// outcomes of one open transaction. The search ignores that at first, which settles the usual case
// in linear time. If what it finds has such a pair, it keeps only the edges that could take part in
// a violation, divides them into two cases, by time or by the outcome, and searches each.
#pragma once

#include <optional>
#include <vector>

#include "core/graph/node_set.hpp"
#include "core/index/period.hpp"

namespace dag {

// An edge whose row an open transaction has inserted or deleted.
struct Doubt {
    // The outcome of the transaction after which the edge may be there.
    enum class Needs { commit, rollback, either };

    std::uint32_t transaction = 0;  // 0 if there is no doubt
    Needs needs = Needs::either;
};

struct EdgeSet {
    Node node_count = 0;
    std::vector<Edge> edges;
    // These two are by edge, or empty if there are none.
    std::vector<Period> periods;
    std::vector<Doubt> doubts;
    // Only violations with one of the first so many edges count.
    std::size_t suspects = SIZE_MAX;
};

struct Violation {
    // A walk that has a suspect: the places of its edges, in order.
    std::vector<std::uint32_t> walk;
    // The part of it that is a cycle. Without one, the walk has max_depth + 1 edges.
    std::vector<std::uint32_t> cycle;
};

// With a max_depth, a cycle that a suspect only leads to or from counts too, as walks round it have
// no end. Given very many transactions, the result may need opposite outcomes of one.
std::optional<Violation> find_violation(const EdgeSet& set, std::optional<std::uint32_t> max_depth);

}  // namespace dag
