// Both fills are counting sorts: each offset starts at its row's end and falls to its start.
#include "core/graph/rows.hpp"

#include <numeric>

#include "core/base/interrupts.hpp"

namespace dag {
namespace {

void put(const RowBuffers& rows, Slot node, Slot neighbor, Label label) {
    const std::uint32_t entry = --rows.offsets[node];
    rows.neighbors[entry] = neighbor;
    if (!rows.labels.empty()) {
        rows.labels[entry] = label;
    }
}

}  // namespace

void fill_rows(RowBuffers rows, std::span<const Edge> edges, std::span<const Label> labels,
               Direction direction) {
    const auto from = direction == Direction::forward ? &Edge::source : &Edge::target;
    const auto to = direction == Direction::forward ? &Edge::target : &Edge::source;
    for (const Edge& edge : edges) {
        ++rows.offsets[edge.*from];
    }
    std::partial_sum(rows.offsets.begin(), rows.offsets.end(), rows.offsets.begin());
    InterruptPoll poll;
    for (std::size_t edge = edges.size(); edge-- > 0; poll.tick()) {
        put(rows, edges[edge].*from, edges[edge].*to, labels.empty() ? 0 : labels[edge]);
    }
}

void transpose(Rows from, RowBuffers to) {
    for (const Slot neighbor : from.neighbors) {
        ++to.offsets[neighbor];
    }
    std::partial_sum(to.offsets.begin(), to.offsets.end(), to.offsets.begin());
    InterruptPoll poll;
    for (Slot node = from.node_count(); node-- > 0; poll.tick()) {
        for (std::uint32_t entry = from.offsets[node + 1]; entry-- > from.offsets[node];) {
            put(to, from.neighbors[entry], node, from.label(entry));
        }
    }
}

EdgeRows::EdgeRows(Slot node_count, std::span<const Edge> edges, Direction direction)
    : offsets_(std::size_t{node_count} + 1), neighbors_(edges.size()) {
    fill_rows({offsets_, neighbors_, {}}, edges, {}, direction);
}

}  // namespace dag
