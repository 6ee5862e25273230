#include "graph/store/states.hpp"

#include <algorithm>

#include "pg/server/server.hpp"

namespace dag::graph {

States::Loaded& States::load(Node index) {
    std::unique_ptr<Loaded>& loaded = chunks_[index];
    if (!loaded &&
        !tables_.state_chunk.find({state_chunk_table::by_chunk, {header_.id, index}},
                                  [&](const pg::Row& row, pg::RowId id) {
                                      loaded.reset(new Loaded{
                                          StateChunk(row.text(state_chunk_table::states)), id});
                                  })) {
        loaded = std::make_unique<Loaded>();
    }
    recent_ = {Recent{index, loaded.get()}, recent_[0]};
    return *loaded;
}

void States::remove(Node node) {
    set(node, {});
    load(node / StateChunk::size).has_lost_nodes = true;
}

void States::make_dirty(const SparseSet& nodes) {
    nodes.for_each_word([&](Node first, std::uint64_t bits) {
        header_.ready_count -= chunk_of(first).make_dirty(first % StateChunk::size, bits);
    });
}

// A chunk that is in memory may have changed, and so counts.
std::optional<Node> States::next_with_ready(Node first_index) {
    if (chunks_.contains(first_index)) {
        return first_index;
    }
    std::optional<Node> found;
    tables_.state_chunk.scan_while(
        {state_chunk_table::by_chunk, {header_.id}, first_index},
        [&](const pg::Row& row, pg::RowId) {
            const Node index = row.int4(state_chunk_table::chunk);
            if (chunks_.contains(index) ||
                StateChunk::peek_any_ready(row.text(state_chunk_table::states))) {
                found = index;
            }
            return !found;
        });
    return found;
}

void States::scan_ready(Node from, FunctionRef<bool(Node)> visit) {
    const bool is_from_lowest = from <= header_.ready_from;
    from = std::max(from, header_.ready_from);
    std::int32_t seen = 0;
    std::optional<Node> index = from / StateChunk::size;
    for (; seen < header_.ready_count && (index = next_with_ready(*index)); ++*index) {
        const Node first = *index * StateChunk::size;
        for (Node node = std::max(first, from); node < first + StateChunk::size; ++node) {
            if (!get(node).ready) {
                continue;
            }
            if (seen++ == 0 && is_from_lowest) {
                header_.ready_from = node;
            }
            if (!visit(node)) {
                return;
            }
        }
    }
}

std::vector<Node> States::find_unclean() {
    std::vector<Node> unclean;
    tables_.state_chunk.scan_while(
        {state_chunk_table::by_chunk, {header_.id}}, [&](const pg::Row& row, pg::RowId) {
            const StateChunk chunk(row.text(state_chunk_table::states));
            const Node first = row.int4(state_chunk_table::chunk) * StateChunk::size;
            for (Node slot = 0; slot < StateChunk::size; ++slot) {
                if (chunk.get(slot).state != State::clean) {
                    unclean.push_back(first + slot);
                }
            }
            return std::ssize(unclean) < header_.unclean_count;
        });
    return unclean;
}

StatusChanges States::store() {
    std::vector<Node> indexes;
    for (const auto& [index, loaded] : chunks_) {
        if (loaded->has_lost_nodes || loaded->chunk.is_modified()) {
            indexes.push_back(index);
        }
    }
    std::ranges::sort(indexes);

    StatusChanges changes;
    const auto now = static_cast<std::int64_t>(pg::transaction_time());
    for (const Node index : indexes) {
        const Loaded& loaded = *chunks_.at(index);
        const std::string stored = loaded.chunk.encode(now, changes);
        const Node first = index * StateChunk::size;
        if (loaded.has_lost_nodes &&
            !tables_.node.contains({node_table::by_number,
                                    {header_.id},
                                    first,
                                    std::min(first + StateChunk::size, header_.next_number)})) {
            if (loaded.row_id) {
                tables_.state_chunk.remove(*loaded.row_id);
            }
        } else if (!loaded.row_id) {
            tables_.state_chunk.insert({header_.id, index, pg::Bytes{stored}});
        } else if (loaded.chunk.is_modified()) {
            tables_.state_chunk.update(*loaded.row_id,
                                       {{state_chunk_table::states, pg::Bytes{stored}}});
        }
        ++changes.chunks;
    }
    chunks_.clear();
    recent_ = {};
    header_.unclean_count += static_cast<std::int32_t>(changes.unclean_delta);
    return changes;
}

}  // namespace dag::graph
