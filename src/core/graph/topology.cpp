#include "core/graph/topology.hpp"

#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"

namespace dag {
namespace {

Slot expect(std::optional<Slot> slot) {
    if (!slot) {
        throw Error(sqlstate::corrupted, "a stored change refers to an unknown node", {},
                    "Run dag.verify().");
    }
    return *slot;
}

}  // namespace

Topology::Topology(Image image)
    : image_(std::move(image)),
      successors_(image_.successors, image_.is_ascending),
      predecessors_(image_.predecessors, false),
      ranks_(image_),
      index_(image_) {}

Slot Topology::look_up(Node number) const {
    if (const std::optional<Slot> slot = image_.find(number); slot && is_present(*slot)) {
        return *slot;
    }
    const auto added = new_numbers_.find(number);
    return added == new_numbers_.end() ? no_slot : added->second;
}

std::optional<Slot> Topology::find(std::string_view key) const {
    if (const std::optional<Slot> slot = image_.find(key); slot && is_present(*slot)) {
        return slot;
    }
    const auto added = new_keys_.find(key);
    return added == new_keys_.end() ? std::nullopt : std::optional(added->second);
}

void Topology::add_numbers(const NodeSet& slots, SparseSet& numbers) const {
    Slot first = 0;
    for (const std::uint64_t word : slots.words()) {
        if (word != 0) {
            const Slot last = first + 63 - std::countl_zero(word);
            if (last < image_.size() && number(last) - number(first) == last - first) {
                numbers.insert_bits(number(first), word);
            } else {
                for_each_bit(word, first, [&](Slot slot) { numbers.insert(number(slot)); });
            }
        }
        first += 64;
    }
}

void Topology::apply(std::span<const Step> steps) {
    InterruptPoll poll;
    for (const Step& step : steps) {
        poll.tick();
        apply(step);
    }
}

void Topology::revert(std::span<const Step> steps) {
    InterruptPoll poll;
    for (auto step = steps.rbegin(); step != steps.rend(); ++step, poll.tick()) {
        apply(step->inverse());
    }
}

void Topology::apply(const Step& step) {
    if (step.kind == Step::Kind::add_node) {
        const Slot slot = size();
        new_nodes_.emplace_back(step.node, step.text);
        new_numbers_[step.node] = new_keys_[std::string(step.text)] = slot;
        text_bytes_ += 2 * step.text.size();
        ranks_.node_added(slot);
    } else if (step.kind == Step::Kind::remove_node) {
        const Slot slot = expect(find(step.node));
        new_numbers_.erase(step.node);
        new_keys_.erase(key(slot));
        removed_.insert(slot);
        ++removed_count_;
    } else {
        change_edge(step);
    }
}

Label Topology::intern(std::string_view text) {
    if (image_.labels.size() > 0 && label(0) == text) {
        return 0;
    }
    const auto [known, is_new] = new_label_ids_.try_emplace(std::string(text), label_count());
    if (is_new) {
        new_labels_.emplace_back(text);
        text_bytes_ += 2 * (text.size() + sizeof(std::string));
    }
    return known->second;
}

void Topology::change_edge(const Step& step) {
    const Edge edge{expect(find(step.node)), expect(find(step.target))};
    const auto has_label = [&](Label other) { return label(other) == step.text; };
    if (step.kind == Step::Kind::add_edge) {
        const auto new_label = [&] { return intern(step.text); };
        predecessors_.add(edge.target, edge.source, has_label, new_label);
        index_.edge_added(edge, successors_.add(edge.source, edge.target, has_label, new_label));
        ranks_.edge_added(edge);
    } else {
        predecessors_.remove(edge.target, edge.source, has_label);
        index_.edge_removed(edge, successors_.remove(edge.source, edge.target, has_label));
    }
}

std::size_t Topology::differences() const {
    return new_nodes_.size() + removed_count_ + new_labels_.size() + successors_.changes();
}

bool Topology::is_fragmented() const {
    return differences() + ranks_.changes() / 2 >
           256 + (image_.size() + image_.successors.neighbors.size()) / 64;
}

Image Topology::to_image(std::uint64_t seed) const {
    std::vector<Slot> slots;
    for (Slot slot = 0; slot < size(); ++slot) {
        if (is_present(slot)) {
            slots.push_back(slot);
        }
    }
    // Only an undone removal puts a node out of order.
    const auto by_number = [&](Slot left, Slot right) { return number(left) < number(right); };
    if (!std::ranges::is_sorted(slots, by_number)) {
        interruptible_sort(slots, by_number);
    }

    ImageBuilder builder;
    for (const Slot slot : slots) {
        builder.add_node(number(slot), key(slot));
    }
    InterruptPoll poll;
    for (const Slot target : slots) {
        poll.tick();
        predecessors_.scan(target, [&](Slot source, Label edge_label) {
            builder.add_edge({number(source), number(target)}, label(edge_label));
            return true;
        });
    }
    return builder.finish(seed);
}

std::size_t Topology::bytes() const {
    return sizeof(*this) + 128 * new_nodes_.size() + text_bytes_ + removed_.bytes() +
           successors_.bytes() + predecessors_.bytes() + ranks_.bytes() + index_.bytes();
}

}  // namespace dag
