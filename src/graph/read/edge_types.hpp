// Which edges a question follows.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "core/graph/topology.hpp"
#include "graph/store/labels.hpp"

namespace dag::graph {

// It refers to the types' texts and does not own them.
class EdgeTypes {
public:
    // All of them.
    EdgeTypes() = default;
    explicit EdgeTypes(std::vector<std::string_view> types) : types_(std::move(types)) {}

    bool are_all() const { return !types_; }

    bool include(std::string_view label) const {
        return !types_ || std::ranges::find(*types_, type_in_label(label)) != types_->end();
    }

    // The same for a label of one topology, with a memory for the last few.
    auto in(const Topology& topology) const {
        return [this, &topology, known = std::array<std::uint64_t, 16>{}](Label label) mutable {
            std::uint64_t& answer = known[label % known.size()];
            if (answer / 2 != std::uint64_t{label} + 1) [[unlikely]] {
                answer = 2 * (std::uint64_t{label} + 1) + (include(topology.label(label)) ? 1 : 0);
            }
            return answer % 2 == 1;
        };
    }

private:
    std::optional<std::vector<std::string_view>> types_;
};

}  // namespace dag::graph
