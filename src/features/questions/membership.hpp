// Testing many keys against cones, from one place in a statement.
//
// A test that opens the graph and searches costs microseconds, and a filter may make millions. So
// the place keeps what it can, for as long as the snapshot and the rights stay the same. From the
// second test on, it answers from the graph in memory without opening it. And while one of the two
// keys stays the same, it tries from time to time to find that key's whole cone, with no more work
// than the tests have cost. After that a test is one lookup in a hash table.
#pragma once

#include <boost/unordered/unordered_flat_set.hpp>
#include <functional>

#include "graph/read/levels.hpp"
#include "pg/boundary/call.hpp"
#include "pg/values/keys.hpp"

namespace dag::questions {

class Membership {
public:
    // The graph's name is the first argument, and the types of edges are the fourth.
    static Membership& of(const pg::Call& call);

    // For the keys in two arguments. NULL if either is.
    std::optional<bool> is_ancestor(const pg::Call& call, int ancestor, int descendant);

private:
    // One of the two keys.
    struct End {
        std::string_view read(const pg::Call& call, int argument);

        std::optional<std::pair<std::uint32_t, pg::ValueKind>> type;
        std::string buffer;
        std::string last;
        // What the tests have cost since it changed, in nodes of a search.
        std::size_t cost = 0;
        std::size_t next_attempt = 0;
        bool has_cone = false;
        std::string cone_keys;
        boost::unordered_flat_set<std::string_view> cone;
    };

    void start(const pg::Call& call);
    std::optional<bool> ask_memory(std::string_view from, std::string_view to);
    bool ask_graph(std::string_view from, std::string_view to);
    void find_cone(End& end, Direction direction);

    // The version of the rights, and the command.
    std::pair<std::uint64_t, std::uint64_t> moment_{};
    std::string graph_;
    std::optional<std::vector<std::string>> type_names_;
    graph::EdgeTypes types_;

    bool has_opened_ = false;
    // Empty also if the keys' own type gives them that form.
    std::string key_form_;
    std::shared_ptr<Topology> topology_;
    std::function<bool(std::string_view, std::string_view)> disproves_;
    End ancestor_;
    End descendant_;
};

}  // namespace dag::questions
