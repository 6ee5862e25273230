#include "core/graph/cone_sizes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/interrupts.hpp"

namespace dag {
namespace {

constexpr float steps_for_a_doubling = 8;

class Sketch {
public:
    // The finalizer of SplitMix64.
    void add(Slot node) {
        std::uint64_t hash = (node + 1) * 0x9e3779b97f4a7c15;
        hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9;
        hash = (hash ^ hash >> 27) * 0x94d049bb133111eb;
        std::uint8_t& longest = registers_[hash >> 60];
        longest = std::max<std::uint8_t>(longest, 1 + std::countl_zero(hash << 4 | 1 << 24));
    }

    void add(const Sketch& other) {
        const auto theirs = other.registers_;
        for (std::size_t i = 0; i < registers_.size(); ++i) {
            registers_[i] = std::max(registers_[i], theirs[i]);
        }
    }

    float estimate() const {
        constexpr float count = 16;
        std::uint64_t sum = 0;
        int empty = 0;
        for (const std::uint8_t longest : registers_) {
            sum += std::uint64_t{1} << (40 - longest);
            empty += longest == 0 ? 1 : 0;
        }
        const float raw = 0.673F * count * count * 0x1p40F / static_cast<float>(sum);
        return raw <= 2.5F * count && empty > 0
                   ? count * std::log(count / static_cast<float>(empty))
                   : raw;
    }

private:
    std::array<std::uint8_t, 16> registers_{};
};

struct KnownCone {
    Sketch sketch;
    // With the node itself, if it is known; otherwise 0.
    std::uint32_t count = 0;
    // It is a tree, which is entered only by one edge to its top.
    bool is_closed = false;
};

// Each node comes after its neighbors.
void sketch_cones(Rows rows, Rows reverse, std::span<const Slot> order,
                  std::span<std::uint8_t> sizes) {
    std::vector<KnownCone> cones(order.size());
    InterruptPoll poll;
    for (const Slot node : order) {
        poll.tick();
        const std::span<const Slot> row = rows.row(node);
        KnownCone cone{{}, 1, true};
        for (const Slot next : row) {
            cone.sketch.add(cones[next].sketch);
            cone.count += cones[next].count;
            cone.is_closed &= cones[next].is_closed;
        }
        if (!cone.is_closed && (row.size() > 1 || cones[row.front()].count == 0)) {
            cone.count = 0;
        }
        if (!row.empty()) {
            const float size =
                cone.count > 0 ? static_cast<float>(cone.count) : 1 + cone.sketch.estimate();
            sizes[node] =
                static_cast<std::uint8_t>(std::min(std::log2(size) * steps_for_a_doubling, 255.0F));
        }
        cone.sketch.add(node);
        cone.is_closed &= reverse.row(node).size() == 1;
        cones[node] = cone;
    }
}

}  // namespace

void find_cone_sizes(Rows successors, Rows predecessors, std::span<const Position> positions,
                     std::span<std::uint8_t> sizes) {
    std::vector<Slot> order(positions.size());
    for (Slot slot = 0; slot < positions.size(); ++slot) {
        order[positions[slot].rank] = slot;
    }
    sketch_cones(predecessors, successors, order, sizes.last(order.size()));
    std::ranges::reverse(order);
    sketch_cones(successors, predecessors, order, sizes.first(order.size()));
}

double decode_cone_size(std::uint8_t size) {
    return size == 0 ? 0 : std::exp2((size + 0.5) / steps_for_a_doubling) - 1;
}

}  // namespace dag
