#include "core/graph/adjacency.hpp"

#include <algorithm>

#include "core/base/error.hpp"

namespace dag {

std::size_t Adjacency::degree(Slot node) const {
    if (!patched_.contains(node)) {
        return row(node).size();
    }
    const Patch& patch = patches_.find(node)->second;
    return row(node).size() + patch.added.size() - patch.removed;
}

std::optional<std::uint32_t> Adjacency::find_stored(Slot node, Slot neighbor,
                                                    FunctionRef<bool(Label)> has_label,
                                                    bool is_removed) const {
    for (const Slot& same : std::ranges::equal_range(row(node), neighbor)) {
        const auto entry = static_cast<std::uint32_t>(&same - rows_.neighbors.data());
        if (removed_.contains(entry) == is_removed && has_label(rows_.label(entry))) {
            return entry;
        }
    }
    return std::nullopt;
}

Adjacency::Patch& Adjacency::patch_of(Slot node) {
    patched_.reserve(node + 1);
    Patch& patch = patches_[node];
    patched_.insert(node);
    return patch;
}

void Adjacency::drop_if_empty(Slot node) {
    if (const Patch& patch = patch_of(node); patch.added.empty() && patch.removed == 0) {
        patches_.erase(node);
        patched_.erase(node);
    }
}

bool Adjacency::add(Slot node, Slot neighbor, FunctionRef<bool(Label)> has_label,
                    FunctionRef<Label()> label) {
    Patch& patch = patch_of(node);
    const std::optional<std::uint32_t> entry =
        patch.removed > 0 ? find_stored(node, neighbor, has_label, true) : std::nullopt;
    if (entry) {
        removed_.erase(*entry);
        --patch.removed;
        --changes_;
        drop_if_empty(node);
    } else {
        patch.added.push_back({neighbor, label()});
        ++changes_;
    }
    return entry.has_value();
}

bool Adjacency::remove(Slot node, Slot neighbor, FunctionRef<bool(Label)> has_label) {
    Patch& patch = patch_of(node);
    if (const std::optional<std::uint32_t> entry = find_stored(node, neighbor, has_label, false)) {
        removed_.insert(*entry);
        ++patch.removed;
        ++changes_;
        return true;
    }
    // From the back, because a rollback removes the newest first.
    const auto at = std::find_if(patch.added.rbegin(), patch.added.rend(), [&](const Entry& entry) {
        return entry.neighbor == neighbor && has_label(entry.label);
    });
    if (at == patch.added.rend()) {
        throw Error(sqlstate::corrupted, "the change log removes an edge that does not exist");
    }
    *at = patch.added.back();
    patch.added.pop_back();
    --changes_;
    drop_if_empty(node);
    return false;
}

void Adjacency::prefetch(Slot later, Slot sooner, bool with_labels) const {
    __builtin_prefetch(&rows_.offsets[std::min(later, rows_.node_count())]);
    const std::uint32_t entry = rows_.offsets[std::min(sooner, rows_.node_count())];
    __builtin_prefetch(rows_.neighbors.data() + entry);
    if (with_labels && !rows_.labels.empty()) {
        __builtin_prefetch(rows_.labels.data() + entry);
    }
}

void Adjacency::expand(NodeSet& reached, NodeQueue& queue, std::size_t begin, std::size_t end,
                       std::span<const std::uint8_t> followed) const {
    std::uint64_t* const words = reached.words().data();
    std::size_t size = queue.size();
    // Whether a neighbor is new cannot be predicted, so each is written and only some are counted.
    const auto append = [&](std::span<const Slot> neighbors, auto is_followed) {
        if (size + neighbors.size() > queue.size()) {
            queue.resize(std::max(size + neighbors.size(), queue.capacity()),
                         boost::container::default_init);
        }
        Slot* const slots = queue.data();
        for (const Slot& entry : neighbors) {
            const Slot neighbor = entry;
            const std::uint64_t bit = is_followed(entry);
            const std::uint64_t word = words[neighbor / 64];
            words[neighbor / 64] = word | bit << (neighbor % 64);
            slots[size] = neighbor;
            size += ~(word >> (neighbor % 64)) & bit;
        }
    };
    // The rows of a large graph are not in the processor's cache.
    const bool looks_ahead = rows_.neighbors.size() > 1 << 16;
    for (std::size_t next = begin; next < end; ++next) {
        if (looks_ahead && next + 16 < end) {
            prefetch(queue[next + 16], queue[next + 8], !followed.empty());
        }
        const Slot node = queue[next];
        if (patched_.contains(node)) [[unlikely]] {
            scan(node, [&](Slot neighbor, Label label) {
                append({&neighbor, 1},
                       [&](Slot) { return followed.empty() || followed[label] != 0; });
                return true;
            });
        } else if (followed.empty()) {
            append(row(node), [](Slot) { return 1; });
        } else {
            append(row(node), [&](const Slot& entry) {
                return followed[rows_.label(&entry - rows_.neighbors.data())];
            });
        }
    }
    queue.resize(size);
}

std::size_t Adjacency::bytes() const {
    return 32 * changes_ + patches_.bucket_count() * sizeof(decltype(patches_)::value_type) +
           patched_.bytes() + removed_.bytes();
}

}  // namespace dag
