#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <array>

#include "core/index/key_code.hpp"
#include "core/index/period.hpp"
#include "core/index/violation.hpp"

namespace dag {
namespace {

// From 0 to below `end`, however early the case.
unsigned below(unsigned end) {
    return *rc::gen::resize(100, rc::gen::inRange(0U, end));
}

constexpr std::string_view times = "abcde";
constexpr unsigned transactions = 3;

EdgeSet any_edges(bool has_periods, bool has_doubts) {
    EdgeSet set;
    set.node_count = 2 + below(7);
    for (unsigned count = below(13); count > 0; --count) {
        const Node source = below(set.node_count);
        const Node target = below(set.node_count);
        // Most go one way, or nearly every set would have a short cycle.
        if (below(4) == 0) {
            set.edges.push_back({source, target});
        } else if (source != target) {
            set.edges.push_back({std::min(source, target), std::max(source, target)});
        }
    }
    for (std::size_t place = 0; place < set.edges.size(); ++place) {
        if (has_periods) {
            const unsigned lower = below(times.size() - 1);
            const unsigned upper = lower + 1 + below(times.size() - 1 - lower);
            set.periods.push_back({times.substr(lower, 1), times.substr(upper, 1)});
        }
        if (has_doubts) {
            set.doubts.push_back({below(transactions + 1), static_cast<Doubt::Needs>(below(3))});
        }
    }
    set.suspects = below(2) == 0 ? SIZE_MAX : below(4);
    return set;
}

// A time, and a bit for each transaction that commits.
struct World {
    bool has(const EdgeSet& set, std::size_t place) const {
        const Doubt doubt = set.doubts.empty() ? Doubt() : set.doubts[place];
        return (set.periods.empty() || set.periods[place].contains(time)) &&
               (doubt.transaction == 0 || doubt.needs == Doubt::Needs::either ||
                (doubt.needs == Doubt::Needs::commit) ==
                    ((commits >> (doubt.transaction - 1) & 1) != 0));
    }

    std::string_view time;
    unsigned commits;
};

template <class Predicate>
bool in_some_world(Predicate holds) {
    for (std::size_t time = 0; time < times.size(); ++time) {
        for (unsigned commits = 0; commits < 1U << transactions; ++commits) {
            if (holds(World{times.substr(time, 1), commits})) {
                return true;
            }
        }
    }
    return false;
}

// Where the walks of each length from a node end, as bits: of all, and of those with a suspect.
bool has_violation(const EdgeSet& set, World world, std::optional<std::uint32_t> max_depth) {
    for (Node start = 0; start < set.node_count; ++start) {
        std::array<unsigned, 2> ends{1U << start, 0};
        for (unsigned length = 1; length <= set.node_count + max_depth.value_or(0); ++length) {
            std::array<unsigned, 2> next{};
            for (std::size_t place = 0; place < set.edges.size(); ++place) {
                if (const auto [source, target] = set.edges[place]; world.has(set, place)) {
                    next[0] |= (ends[0] >> source & 1) << target;
                    next[1] |= (ends[place < set.suspects ? 0 : 1] >> source & 1) << target;
                }
            }
            ends = next;
            if ((ends[1] >> start & 1) != 0 || (max_depth && length > *max_depth && ends[1] != 0)) {
                return true;
            }
        }
    }
    return false;
}

bool is_walk(const EdgeSet& set, const std::vector<std::uint32_t>& places) {
    return std::ranges::adjacent_find(places, [&](auto first, auto second) {
               return set.edges[first].target != set.edges[second].source;
           }) == places.end();
}

void compare_with_brute_force(bool has_periods, bool has_doubts, bool has_max_depth) {
    const EdgeSet set = any_edges(has_periods, has_doubts);
    const auto max_depth = has_max_depth ? std::optional(below(5)) : std::nullopt;
    const std::optional<Violation> found = find_violation(set, max_depth);
    RC_ASSERT(found.has_value() ==
              in_some_world([&](World world) { return has_violation(set, world, max_depth); }));
    if (!found) {
        return;
    }
    RC_ASSERT(is_walk(set, found->walk));
    RC_ASSERT(std::ranges::min(found->walk) < set.suspects);
    RC_ASSERT(in_some_world([&](World world) {
        return std::ranges::all_of(found->walk, [&](auto place) { return world.has(set, place); });
    }));
    if (found->cycle.empty()) {
        RC_ASSERT(found->walk.size() == max_depth.value() + 1);
    } else {
        RC_ASSERT(!std::ranges::search(found->walk, found->cycle).empty());
        RC_ASSERT(set.edges[found->cycle.front()].source == set.edges[found->cycle.back()].target);
    }
}

RC_GTEST_PROP(Violation, IsFoundExactlyIfSomeTimeAndOutcomeHasOne, ()) {
    for (unsigned kinds = 0; kinds < 8; ++kinds) {
        compare_with_brute_force((kinds & 1) != 0, (kinds & 2) != 0, (kinds & 4) != 0);
    }
}

std::string code_of(std::string_view text) {
    std::string code;
    key_code::append(code, text);
    return code;
}

// Many are, or nearly are, the usual text of an integer or a UUID.
std::string any_key() {
    const std::string uuid = "0123abcd-0000-4000-8000-00000000000f";
    return *rc::gen::oneOf(
        rc::gen::arbitrary<std::string>(),
        rc::gen::resize(3, rc::gen::container<std::string>(rc::gen::element('0', '1', '-', '+'))),
        rc::gen::map(rc::gen::arbitrary<std::int64_t>(), [](auto n) { return std::to_string(n); }),
        rc::gen::element<std::string>("-9223372036854775808", "9223372036854775808", uuid,
                                      "0123ABCD" + uuid.substr(8), uuid + ' ', std::string(40, 'k'),
                                      std::string(41, 'k'), std::string(2000, 'k')));
}

RC_GTEST_PROP(KeyCode, GivesItsTextBackAndKnowsWhereItEnds, ()) {
    const std::string text = any_key();
    const std::string code = code_of(text);
    std::string buffer;
    RC_ASSERT(std::string(key_code::text_of(code, buffer)) == text);
    RC_ASSERT(key_code::is_long(code) == (code.size() > key_code::max_short_bytes));
    RC_ASSERT(!key_code::is_digest(code) && !code.starts_with(key_code::none));
    RC_ASSERT(std::string(key_code::first_of(code + code_of(any_key()))) == code);
    RC_ASSERT(key_code::first_of(code.substr(0, below(code.size()))).empty());
}

RC_GTEST_PROP(KeyCode, OfAValueIsThatOfItsText, (std::int64_t number, const Uuid& uuid)) {
    std::string codes;
    key_code::append(codes, number);
    key_code::append(codes, uuid);
    RC_ASSERT(codes == code_of(std::to_string(number)) + code_of(format_uuid(uuid)));
}

template <class Value>
void compare_cuts(Value left, std::string_view left_cut, Side left_side, Value right,
                  std::string_view right_cut, Side right_side) {
    RC_ASSERT(std::is_lt(left_cut <=> right_cut) ==
              (std::pair(left, left_side) < std::pair(right, right_side)));
    RC_ASSERT((left_cut == right_cut) == (left == right && left_side == right_side));
    RC_ASSERT(Period().contains(left_cut));
}

RC_GTEST_PROP(Cut, OfIntegersSortAsTheyDo, (std::int64_t left)) {
    const std::int64_t right = *rc::gen::oneOf(rc::gen::just(left), rc::gen::just(left ^ 1),
                                               rc::gen::arbitrary<std::int64_t>());
    const auto first = static_cast<Side>(below(2));
    const auto second = static_cast<Side>(below(2));
    compare_cuts(left, make_cut(left, first), first, right, make_cut(right, second), second);
}

// A number as PostgreSQL prints it, and its rank. NaN is above all others.
std::pair<std::string, double> any_numeric() {
    if (below(8) == 0) {
        return *rc::gen::element<std::pair<std::string, double>>(
            std::pair("-Infinity", -1e9), std::pair("Infinity", 1e9), std::pair("NaN", 2e9));
    }
    std::string text = *rc::gen::element<std::string>("0", "1", "9", "10", "11", "100");
    text += *rc::gen::element<std::string>("", ".0", ".00", ".01", ".1", ".10", ".101", ".9");
    if (std::stod(text) != 0 && below(2) == 0) {
        text.insert(0, "-");
    }
    return {text, std::stod(text)};
}

RC_GTEST_PROP(Cut, OfNumericsSortAsTheyDoWhateverTheirScale, ()) {
    for (int pair = 0; pair < 20; ++pair) {
        const auto [left_text, left] = any_numeric();
        const auto [right_text, right] = any_numeric();
        const auto first = static_cast<Side>(below(2));
        const auto second = static_cast<Side>(below(2));
        compare_cuts(left, make_cut(left_text, first), first, right, make_cut(right_text, second),
                     second);
    }
}

}  // namespace
}  // namespace dag
