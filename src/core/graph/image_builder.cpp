// Laying out an Image, with its key table and its index of positions.
#include <algorithm>
#include <cstring>
#include <numeric>

#include "core/base/interrupts.hpp"
#include "core/graph/cone_sizes.hpp"
#include "core/graph/image_layout.hpp"

namespace dag {
namespace {

// There and back, which sorts the rows of both directions.
void link(RowBuffers successors, RowBuffers predecessors, std::span<const Edge> edges,
          std::span<const Label> labels) {
    fill_rows(predecessors, edges, labels, Direction::backward);
    transpose(predecessors, successors);
    std::ranges::fill(predecessors.offsets, 0);
    transpose(successors, predecessors);
}

// Each entry first gets the place of its edge for a label, by which the rest is then looked up.
void link_with_origins(const image_layout::Sections& sections, std::span<const Edge> edges,
                       std::span<const Label> labels, std::span<const std::uint64_t> origins) {
    std::vector<Label> forward(edges.size());
    std::vector<Label> backward(edges.size());
    std::iota(forward.begin(), forward.end(), 0);
    link({sections.successors.offsets, sections.successors.neighbors, forward},
         {sections.predecessors.offsets, sections.predecessors.neighbors, backward}, edges,
         forward);
    InterruptPoll poll;
    for (std::size_t entry = 0; entry < edges.size(); ++entry, poll.tick()) {
        sections.successor_origins[entry] = origins[forward[entry]];
        sections.predecessor_origins[entry] = origins[backward[entry]];
        if (!sections.successors.labels.empty()) {
            sections.successors.labels[entry] = labels[forward[entry]];
            sections.predecessors.labels[entry] = labels[backward[entry]];
        }
    }
}

}  // namespace

// Roots are taken first, so that the subtrees are large.
bool find_positions(Rows successors, Rows predecessors, std::span<Position> positions) {
    NodeSet entered(successors.node_count());
    NodeSet left(successors.node_count());
    std::vector<std::pair<Slot, std::uint32_t>>
        stack;  // with the end of the entries still to follow
    std::uint32_t unused_ranks = successors.node_count();
    bool has_cycle = false;
    const auto enter = [&](Slot node) {
        positions[node].last_in_subtree = unused_ranks - 1;
        stack.emplace_back(node, successors.offsets[node + 1]);
    };

    InterruptPoll poll;
    for (const bool only_roots : {true, false}) {
        // Highest first, here and in each row, so that ranks tend to follow the numbers.
        for (Slot start = successors.node_count(); start-- > 0;) {
            if ((!only_roots || predecessors.row(start).empty()) && entered.insert(start)) {
                enter(start);
            }
            for (; !stack.empty(); poll.tick()) {
                auto& [node, end] = stack.back();
                if (end > successors.offsets[node]) {
                    if (const Slot next = successors.neighbors[--end]; entered.insert(next)) {
                        enter(next);
                    } else {
                        has_cycle |= !left.contains(next);
                    }
                    continue;
                }
                Position& position = positions[node];
                position.furthest = position.rank = --unused_ranks;
                for (const Slot next : successors.row(node)) {
                    position.furthest = std::max(position.furthest, positions[next].furthest);
                }
                left.insert(node);
                stack.pop_back();
            }
        }
    }
    return has_cycle;
}

void ImageBuilder::TextList::push_back(std::string_view text) {
    characters += text;
    ends.push_back(characters.size());
}

void ImageBuilder::add_node(Node number, std::string_view key) {
    numbers_.push_back(number);
    keys_.push_back(key);
}

Label ImageBuilder::intern(std::string_view label) {
    const Label last = edge_labels_.empty() ? 0 : edge_labels_.back();
    if (!label_ids_.empty() && labels_.view()[last] == label) {
        return last;
    }
    const auto [known, is_new] =
        label_ids_.try_emplace(std::string(label), static_cast<Label>(label_ids_.size()));
    if (is_new) {
        labels_.push_back(label);
    }
    return known->second;
}

bool ImageBuilder::add_edge(Edge ends, std::string_view label) {
    const std::optional<Slot> source = image_layout::slot_among(numbers_, ends.source);
    const std::optional<Slot> target = image_layout::slot_among(numbers_, ends.target);
    if (!source || !target) {
        return false;
    }
    if (const Label id = intern(label); label_ids_.size() > 1) {
        edge_labels_.resize(edges_.size());
        edge_labels_.push_back(id);
    }
    edges_.push_back({*source, *target});
    return true;
}

void ImageBuilder::add_edge(Edge ends, Label label, std::uint64_t origin) {
    edges_.push_back(ends);
    edge_labels_.push_back(label);
    origins_.push_back(origin);
}

Image ImageBuilder::finish(std::uint64_t seed) const {
    const std::size_t ascending =
        std::ranges::count_if(edges_, [](const Edge& edge) { return edge.source < edge.target; });
    image_layout::Header header{
        .nodes = numbers_.size(),
        .edges = edges_.size(),
        .labels = label_ids_.size(),
        .key_bytes = keys_.characters.size(),
        .label_bytes = labels_.characters.size(),
        .key_seed = seed,
        .has_gaps = !numbers_.empty() && numbers_.back() != numbers_.size() - 1,
        .is_ascending = 2 * ascending > edges_.size(),
        .has_cycle = false,
        .origins = origins_.size(),
        .note_bytes = note_.size()};
    const std::size_t bytes = image_layout::Sections(header, nullptr).bytes;
    const auto block = std::make_shared<std::vector<std::uint64_t>>(bytes / 8);
    char* const start = reinterpret_cast<char*>(block->data());
    const image_layout::Sections sections(header, start);

    std::copy_n(numbers_.begin(), sections.numbers.size(), sections.numbers.begin());
    std::ranges::copy(keys_.ends, sections.key_ends.begin());
    std::ranges::copy(keys_.characters, sections.key_characters.begin());
    std::ranges::copy(labels_.ends, sections.label_ends.begin());
    std::ranges::copy(labels_.characters, sections.label_characters.begin());
    const Texts keys = keys_.view();
    InterruptPoll poll;
    for (Slot slot = 0; slot < keys.size(); ++slot, poll.tick()) {
        sections.key_table[image_layout::place_of(keys[slot], sections.key_table, keys, seed)] =
            slot + 1;
    }

    std::ranges::copy(note_, sections.note.begin());
    if (origins_.empty()) {
        link(sections.successors, sections.predecessors, edges_, edge_labels_);
    } else {
        link_with_origins(sections, edges_, edge_labels_, origins_);
    }

    header.has_cycle =
        find_positions(sections.successors, sections.predecessors, sections.positions);
    find_cone_sizes(sections.successors, sections.predecessors, sections.positions,
                    sections.cone_sizes);
    std::memcpy(start, &header, sizeof(header));
    return {{start, bytes}, block};
}

}  // namespace dag
