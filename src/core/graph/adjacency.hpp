// One direction of a graph's edges: an image's rows, and the changes made to them since.
#pragma once

#include <boost/container/vector.hpp>
#include <boost/unordered/unordered_flat_map.hpp>
#include <optional>

#include "core/base/function_ref.hpp"
#include "core/graph/rows.hpp"
#include "core/graph/sparse_set.hpp"

namespace dag {

// Unlike a std::vector, it can grow without writing to the new elements.
using NodeQueue = boost::container::vector<Node>;

class Adjacency {
public:
    Adjacency(Rows rows, bool is_ascending) : rows_(rows), is_ascending_(is_ascending) {}

    // Calls visit(neighbor, label) for each edge until that returns false, and returns whether none
    // did. It starts at `place` among the node's entries, and leaves there the one it stopped at.
    template <class Visit>
    bool scan(Slot node, std::size_t& place, Visit visit) const {
        const std::span<const Slot> stored = row(node);
        const std::size_t first = stored.empty() ? 0 : rows_.offsets[node];
        const Patch* patch = patched_.contains(node) ? &patches_.find(node)->second : nullptr;
        const bool has_holes = patch != nullptr && patch->removed > 0;
        for (; place < stored.size(); ++place) {
            if (!(has_holes && removed_.contains(first + place)) &&
                !visit(stored[place], rows_.label(first + place))) {
                return false;
            }
        }
        for (; patch != nullptr && place < stored.size() + patch->added.size(); ++place) {
            if (const Entry entry = patch->added[place - stored.size()];
                !visit(entry.neighbor, entry.label)) {
                return false;
            }
        }
        return true;
    }

    template <class Visit>
    bool scan(Slot node, Visit visit) const {
        std::size_t place = 0;
        return scan(node, place, visit);
    }

    template <class Visit>
    void for_each(Slot node, Visit visit) const {
        scan(node, [&](Slot neighbor, Label) {
            visit(neighbor);
            return true;
        });
    }

    std::size_t degree(Slot node) const;

    // Each of these returns whether the entry is one of the image's. `has_label` says which labels
    // are the same as the edge's; `label` is asked only for an entry that the image lacks.
    bool add(Slot node, Slot neighbor, FunctionRef<bool(Label)> has_label,
             FunctionRef<Label()> label);
    bool remove(Slot node, Slot neighbor, FunctionRef<bool(Label)> has_label);

    // How many entries differ from the image's.
    std::size_t changes() const { return changes_; }
    std::size_t bytes() const;

    // Adds to `reached` all that can be reached from `frontier`, whose nodes are in it already.
    void flood(NodeSet& reached, std::vector<Slot> frontier) const;
    // A step of a breadth-first search: appends to the queue, and adds to `reached`, the new
    // neighbors of the queue's nodes from `begin` to before `end`. `followed` has 1 for each label
    // whose edges count, or is empty if all do.
    void expand(NodeSet& reached, NodeQueue& queue, std::size_t begin, std::size_t end,
                std::span<const std::uint8_t> followed = {}) const;

private:
    struct Entry {
        Slot neighbor;
        Label label;
    };

    struct Patch {
        std::vector<Entry> added;
        std::uint32_t removed = 0;
    };

    std::span<const Slot> row(Slot node) const {
        return node < rows_.node_count() ? rows_.row(node) : std::span<const Slot>();
    }

    std::optional<std::uint32_t> find_stored(Slot node, Slot neighbor,
                                             FunctionRef<bool(Label)> has_label,
                                             bool is_removed) const;
    void prefetch(Slot later, Slot sooner, bool with_labels) const;
    Patch& patch_of(Slot node);
    void drop_if_empty(Slot node);
    std::vector<Slot> sweep(NodeSet& reached, const std::vector<Slot>& frontier) const;

    Rows rows_;
    bool is_ascending_;  // most entries lead to a higher slot
    boost::unordered_flat_map<Slot, Patch> patches_;
    NodeSet patched_;    // the keys of patches_
    SparseSet removed_;  // entries of the image
    std::size_t changes_ = 0;
};

}  // namespace dag
