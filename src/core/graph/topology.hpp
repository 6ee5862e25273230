// A graph's structure in memory, as the cache holds it: an image, and the steps applied since.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/graph/adjacency.hpp"
#include "core/graph/ranks.hpp"
#include "core/graph/reach_index.hpp"
#include "core/graph/steps.hpp"
#include "core/text/text_map.hpp"

namespace dag {

// A copy shares the image. Apart from steps, everything here goes by slots.
class Topology {
public:
    explicit Topology(Image image);

    // One more than the highest slot. A removed node keeps its slot, and has no edges.
    Slot size() const { return image_.size() + static_cast<Slot>(new_nodes_.size()); }
    bool is_present(Slot slot) const { return !removed_.contains(slot); }
    Node number(Slot slot) const {
        return slot < image_.size() ? image_.number(slot) : new_nodes_[slot - image_.size()].first;
    }
    std::string_view key(Slot slot) const {
        return slot < image_.size() ? image_.keys[slot] : new_nodes_[slot - image_.size()].second;
    }
    std::optional<Slot> find(Node number) const {
        const Slot slot =
            image_.is_own_slot(number) && removed_count_ == 0 ? number : look_up(number);
        return slot == no_slot ? std::nullopt : std::optional(slot);
    }
    std::optional<Slot> find(std::string_view key) const;
    // Inserts the numbers of some slots.
    void add_numbers(const NodeSet& slots, SparseSet& numbers) const;

    Label label_count() const {
        return static_cast<Label>(image_.labels.size() + new_labels_.size());
    }
    std::string_view label(Label label) const {
        return label < image_.labels.size() ? image_.labels[label]
                                            : new_labels_[label - image_.labels.size()];
    }
    const Adjacency& adjacency(Direction direction) const {
        return direction == Direction::forward ? successors_ : predecessors_;
    }

    // If either throws, the topology is unusable.
    void apply(std::span<const Step> steps);
    void revert(std::span<const Step> steps);

    // An edge on a cycle, if there is a cycle. Usually needs no search.
    std::optional<Edge> find_cycle() {
        return ranks_.find_cycle(size(), successors_, predecessors_);
    }
    // These two mean something once find_cycle() has found none.
    std::int64_t rank(Slot slot) const { return ranks_.of(slot); }
    bool may_reach(Slot from, Slot to) const {
        return rank(from) <= rank(to) && !index_.cannot_reach(from, to);
    }
    // Along any edges, or those with a label that `follows` accepts. A node reaches itself.
    bool reaches(Slot from, Slot to);
    bool reaches(Slot from, Slot to, FunctionRef<bool(Label)> follows);

    const Image& image() const { return image_; }
    // Whether any step has been applied to the image, and whether so many that a new one pays.
    bool differs_from_image() const { return differences() > 0; }
    bool is_fragmented() const;
    Image to_image(std::uint64_t seed) const;
    // Without the image.
    std::size_t bytes() const;

private:
    static constexpr Slot no_slot = UINT32_MAX;

    Slot look_up(Node number) const;
    void apply(const Step& step);
    void change_edge(const Step& step);
    Label intern(std::string_view label);
    std::size_t differences() const;
    template <class Follows>
    bool search(Slot from, Slot to, bool follows_all, Follows follows);

    Image image_;
    std::vector<std::pair<Node, std::string>> new_nodes_;
    boost::unordered_flat_map<Node, Slot> new_numbers_;
    TextMap<Slot> new_keys_;
    SparseSet removed_;
    std::size_t removed_count_ = 0;
    std::vector<std::string> new_labels_;
    TextMap<Label> new_label_ids_;
    std::size_t text_bytes_ = 0;
    Adjacency successors_;
    Adjacency predecessors_;
    Ranks ranks_;
    ReachIndex index_;
};

}  // namespace dag
