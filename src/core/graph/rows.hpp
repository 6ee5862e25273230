// One direction of a graph's edges, as compressed sparse rows.
#pragma once

#include <span>
#include <vector>

#include "core/graph/node_set.hpp"

namespace dag {

// A view. Parallel edges are separate entries, and each row is sorted by neighbor.
struct Rows {
    Slot node_count() const { return static_cast<Slot>(offsets.size() - 1); }
    std::span<const Slot> row(Slot node) const {
        return {neighbors.data() + offsets[node], neighbors.data() + offsets[node + 1]};
    }
    Label label(std::size_t entry) const { return labels.empty() ? 0 : labels[entry]; }

    std::span<const std::uint32_t> offsets;
    std::span<const Slot> neighbors;
    std::span<const Label> labels;  // empty if all are 0
};

// The same, while they are being filled. The offsets start as zeros.
struct RowBuffers {
    operator Rows() const { return {offsets, neighbors, labels}; }

    std::span<std::uint32_t> offsets;
    std::span<Slot> neighbors;
    std::span<Label> labels;
};

// Each row keeps the order of `edges`.
void fill_rows(RowBuffers rows, std::span<const Edge> edges, std::span<const Label> labels,
               Direction direction);
// Fills the rows of the other direction, which come out sorted.
void transpose(Rows from, RowBuffers to);

// Unsorted rows without labels, which own their memory.
class EdgeRows {
public:
    EdgeRows(Slot node_count, std::span<const Edge> edges, Direction direction);
    Rows rows() const { return {offsets_, neighbors_, {}}; }

private:
    std::vector<std::uint32_t> offsets_;
    std::vector<Slot> neighbors_;
};

}  // namespace dag
