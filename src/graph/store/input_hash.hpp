// A node's input hash: everything that its result depends on.
#pragma once

#include <string>
#include <vector>

#include "graph/store/records.hpp"
#include "pg/server/server.hpp"

namespace dag::graph {

// What a node remembers of its inputs: their hash, and an outline by which most changes are told
// without hashing. That is the number of its edges, that of its cross edges, and a CRC-32C of its
// properties hash. A memo of version 0.1.0 has no outline.
//
// A stored memo may end in a salt, which a node gets when it is recomputed by force and gives no
// output hash. It is kept from then on, and makes that result differ from all before.
using Memo = std::array<char, 44>;

std::string_view salt_in(std::string_view stored_memo);

// What dependents see of a node: its output hash, or without one the input hash under which it was
// validated, and the salt. It changes only when a result is recorded.
std::string published_value(const Validated& node);

// Stored memos depend on this encoding. It is SHA-256 over the properties hash and then the inputs
// in byte order; an input is a byte that says whether it crosses graphs, its key, its edge type and
// its published value, each with its length. It leaves out an input's graph, so that pointing a
// cross edge at an unchanged node of a part's next revision changes nothing.
class InputHasher {
public:
    void add(bool crosses, std::string_view key, std::string_view edge_type,
             std::string_view value);
    // Reads the source's row.
    void add(Tables& tables, bool crosses, NodeId source, std::string_view edge_type);
    // Leaves the hasher empty, for the next node.
    Memo finish(pg::OptionalText properties_hash);

private:
    std::vector<std::string> inputs_;
    std::uint32_t cross_edges_ = 0;
};

// From the tables.
Memo input_hash(Tables& tables, NodeId node, pg::OptionalText properties_hash);
// Knowing how many edges enter the node saves counting them.
bool memo_matches(Tables& tables, NodeId node, std::optional<std::size_t> edge_count = {});

template <std::size_t size>
std::string_view as_text(const std::array<char, size>& hash) {
    return {hash.data(), hash.size()};
}

}  // namespace dag::graph
