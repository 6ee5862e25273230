// A node's input hash: everything that its result depends on.
#pragma once

#include <string>
#include <vector>

#include "core/graph/state_chunk.hpp"
#include "graph/store/header.hpp"
#include "graph/store/records.hpp"
#include "pg/server/server.hpp"

namespace dag::graph {

// What a node remembers of its inputs: their hash, and an outline by which most changes are told
// without hashing. That is the number of its edges, that of its cross edges, and a CRC-32C of its
// properties hash. A memo of version 0.1.0 has no outline.
//
// A stored memo may go on with a salt, which a node gets when it is recomputed by force. It is kept
// from then on, and makes a result without an output hash differ from all before. A node that is
// forced before its first result has an empty memo, which tells it from one that is only new.
//
// Up to 0.2.0 the hash left out the graph of a cross edge's source. Such a hash never equals one of
// today, so it cannot make a suspect node clean. Nor can it be replaced, since dependents remember
// it as the node's published value. So a memo that is carried over keeps it, and ends in today's
// hash, which is then the one that is compared.
using Memo = std::array<char, 44>;

std::string_view salt_in(std::string_view stored_memo);

// What dependents see of a node: its output hash, or without one the input hash under which it was
// validated, and the salt. It changes only when a result is recorded.
std::string published_value(const Validated& node);

// Stored memos depend on this encoding. It is SHA-256 over the properties hash, the inputs from the
// node's own graph in byte order, and then those from other graphs. An input is a byte that says
// which it is, its key, its edge type and its published value, each with its length.
//
// Keys repeat between graphs, so an input from another one starts with its origin: the item if the
// graph is a revision, and otherwise the graph's name. Thus it changes nothing to rename an item,
// or to point a cross edge at an unchanged node of its next revision. Inputs that differ only in
// their revisions are told apart by their order.
class InputHasher {
public:
    void add(std::string_view key, std::string_view edge_type, std::string_view value);
    // Both read the source's row.
    void add(Tables& tables, NodeId source, std::string_view edge_type);
    void add_linked(Tables& tables, NodeId source, std::string_view edge_type);
    // Leaves the hasher empty, for the next node.
    Memo finish(pg::OptionalText properties_hash);

    // The hash that 0.2.0 took of the inputs so far.
    pg::Sha256 without_origins(pg::OptionalText properties_hash);
    // Whether two of them could change places without changing that hash.
    bool has_namesakes() const;

private:
    struct Linked {
        friend auto operator<=>(const Linked&, const Linked&) = default;

        std::string origin;
        std::string key;
        std::int32_t revision;
        std::string edge_type;
        std::string value;
    };

    std::string encode_own(pg::OptionalText properties_hash);

    std::vector<std::string> own_;
    std::vector<Linked> linked_;
    // Of the last linked input; the next is mostly from the same graph.
    std::optional<Header> source_graph_;
};

// From the tables.
Memo input_hash(Tables& tables, NodeId node, pg::OptionalText properties_hash);
// Knowing how many edges enter the node saves counting them.
bool memo_matches(Tables& tables, NodeId node, std::optional<std::size_t> edge_count = {});
// That, or the node is not suspect and its memo matches as a hash of 0.2.0.
bool memo_holds(Tables& tables, NodeId node, Status status);

// Makes a memo of 0.2.0 count again, if it is known to be of the node's present inputs. That is not
// known of a node with namesakes among them, whose result may already be wrong. The node must
// have a cross edge into it, and the caller a WriteScope.
void carry_memo_over(Tables& tables, NodeId node, Status status);

template <std::size_t size>
std::string_view as_text(const std::array<char, size>& hash) {
    return {hash.data(), hash.size()};
}

}  // namespace dag::graph
