#include "features/index/image_maker.hpp"

#include "core/base/interrupts.hpp"
#include "core/base/limits.hpp"
#include "core/text/text.hpp"
#include "features/index/refusal.hpp"
#include "features/index/tree.hpp"
#include "graph/store/labels.hpp"
#include "pg/index/access_method.hpp"

namespace dag::index {
namespace {

// Whether two rows have the same ends and type.
bool has_equal_rows(Slot node_count, std::span<const Edge> edges, std::span<const Label> labels,
                    const Dictionary& attributes) {
    std::vector<std::uint32_t> offsets(std::size_t{node_count} + 1);
    std::vector<Slot> neighbors(edges.size());
    std::vector<Label> row_labels(edges.size());
    fill_rows({offsets, neighbors, row_labels}, edges, labels, Direction::backward);
    std::vector<std::pair<Slot, std::string_view>> inputs;
    InterruptPoll poll;
    for (Slot node = 0; node < node_count; ++node, poll.tick()) {
        inputs.clear();
        for (std::uint32_t entry = offsets[node]; entry < offsets[node + 1]; ++entry) {
            inputs.emplace_back(neighbors[entry],
                                graph::type_in_label(attributes[row_labels[entry]]));
        }
        interruptible_sort(inputs);
        if (std::ranges::adjacent_find(inputs) != inputs.end()) {
            return true;
        }
    }
    return false;
}

}  // namespace

void ImageMaker::add(std::size_t part, const Entry& entry) {
    constexpr std::size_t overhead_of_a_row = 170;
    require_memory(*subject_.index, bytes_ += overhead_of_a_row + 2 * entry.bytes.size(),
                   "reading");
    if (keys_.size() > limits::highest_stored_number ||
        edges_.size() > limits::highest_stored_number) {
        throw Error(sqlstate::past_limit, "a graph of index " + in_quotes(subject_.index->name) +
                                              " is too large to read whole");
    }
    const Node near = keys_.add(entry.near);
    const Label label = attributes_.add(entry.attributes);
    if (entry.is_edge()) {
        edges_.push_back({near, keys_.add(entry.far)});
        labels_.push_back(label);
        origins_.push_back(Origin::of(part, entry.row));
    } else {
        lone_rows_.push_back({near, label, Origin::of(part, entry.row)});
    }
}

// An entry that comes meanwhile may be both here and in the log, which does no harm.
void ImageMaker::read_index(Parts& parts) {
    for (std::size_t part = 0; part < parts.size(); ++part) {
        positions_.push_back(end_of_log(parts.file(part)));
        Cursor(parts.file(part), nullptr, prefix_of(subject_.scope, Direction::forward))
            .for_each([&](const Entry& entry) { add(part, entry); });
    }
}

void ImageMaker::read_tables() {
    for (std::size_t part = 0; part < subject_.parts.size(); ++part) {
        Codec codec(*subject_.parts[part]);
        pg::scan_table(*subject_.parts[part],
                       [&](const pg::Row& columns, pg::RowAddress row, bool) {
                           const std::span<const Entry> entries = codec.encode(columns, row);
                           if (!entries.empty() && entries.front().scope == subject_.scope) {
                               add(part, entries.front());
                           }
                       });
    }
}

// In a depth-first topological order, a subtree's keys and rows lie together in memory.
std::vector<Slot> ImageMaker::order_nodes() const {
    std::vector<Position> positions(keys_.size());
    find_positions(EdgeRows(keys_.size(), edges_, Direction::forward).rows(),
                   EdgeRows(keys_.size(), edges_, Direction::backward).rows(), positions);
    std::vector<Slot> slots(positions.size());
    std::ranges::transform(positions, slots.begin(), &Position::rank);
    return slots;
}

Image ImageMaker::finish(std::uint64_t seed) const {
    const std::vector<Slot> slots = order_nodes();
    std::vector<Node> nodes(slots.size());
    for (Node node = 0; node < slots.size(); ++node) {
        nodes[slots[node]] = node;
    }
    ImageBuilder builder;
    std::string buffer;
    InterruptPoll poll;
    for (Slot slot = 0; slot < nodes.size(); ++slot, poll.tick()) {
        builder.add_node(slot, codec_.key_text(keys_[nodes[slot]], buffer));
    }
    std::vector<Label> labels(attributes_.size());
    for (Label label = 0; label < labels.size(); ++label, poll.tick()) {
        labels[label] = builder.intern(codec_.attributes_text(attributes_[label], buffer));
    }
    for (std::size_t edge = 0; edge < edges_.size(); ++edge, poll.tick()) {
        builder.add_edge({slots[edges_[edge].source], slots[edges_[edge].target]},
                         labels[labels_[edge]], origins_[edge].bits);
    }

    std::vector<LoneRow> lone_rows = lone_rows_;
    for (LoneRow& row : lone_rows) {
        row = {slots[row.node], labels[row.label], row.origin};
    }
    interruptible_sort(lone_rows, [](const LoneRow& left, const LoneRow& right) {
        return left.node < right.node;
    });
    const bool is_plain =
        !subject_.index->period && !has_equal_rows(keys_.size(), edges_, labels_, attributes_);
    builder.set_note(ImageNote{positions_, lone_rows, is_plain}.to_bytes());
    return builder.finish(seed);
}

}  // namespace dag::index
