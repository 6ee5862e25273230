// A graph's validation states, read chunk by chunk as they are needed.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <memory>
#include <vector>

#include "core/graph/sparse_set.hpp"
#include "core/graph/state_chunk.hpp"
#include "graph/store/header.hpp"

namespace dag::graph {

// Changes stay in memory until store(). They keep the header's counts in step.
class States {
public:
    States(Tables& tables, Header& header) : tables_(tables), header_(header) {}

    Status get(Node node) { return chunk_of(node).get(node % StateChunk::size); }
    bool is_clean(Node node) { return get(node).state == State::clean; }

    void set(Node node, Status status) {
        StateChunk& chunk = chunk_of(node);
        const Node slot = node % StateChunk::size;
        header_.ready_count += (status.ready ? 1 : 0) - (chunk.get(slot).ready ? 1 : 0);
        if (status.ready) {
            header_.ready_from =
                header_.ready_count == 1 ? node : std::min(header_.ready_from, node);
        }
        chunk.set(slot, status);
    }
    // For a node whose row has gone. A chunk goes with its last node.
    void remove(Node node);
    void make_dirty(const SparseSet& nodes);

    // The nodes that a worker may claim, lowest numbers first, until `visit` returns false. It must
    // change no state.
    void scan_ready(Node from, FunctionRef<bool(Node)> visit);
    // As stored.
    std::vector<Node> find_unclean();

    bool were_read() const { return !chunks_.empty(); }
    StatusChanges store();

private:
    struct Loaded {
        StateChunk chunk;
        std::optional<pg::RowId> row_id{};
        bool has_lost_nodes = false;
    };

    struct Recent {
        Node index = UINT32_MAX;
        Loaded* loaded = nullptr;
    };

    StateChunk& chunk_of(Node node) {
        const Node index = node / StateChunk::size;
        return (index == recent_[0].index   ? *recent_[0].loaded
                : index == recent_[1].index ? *recent_[1].loaded
                                            : load(index))
            .chunk;
    }
    Loaded& load(Node index);
    std::optional<Node> next_with_ready(Node first_index);

    Tables& tables_;
    Header& header_;
    boost::unordered_flat_map<Node, std::unique_ptr<Loaded>> chunks_;
    // Two, because a node and its input are looked at in turn.
    std::array<Recent, 2> recent_;
};

}  // namespace dag::graph
