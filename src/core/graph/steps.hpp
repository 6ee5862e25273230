// Structural changes as the change log stores them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/graph/node_set.hpp"

namespace dag {

struct Step {
    enum class Kind : std::uint8_t { add_node, remove_node, add_edge, remove_edge };

    Step inverse() const { return {Kind(static_cast<int>(kind) ^ 1), node, target, text}; }

    Kind kind;
    Node node;                // an edge's source
    Node target = 0;          // of an edge
    std::string_view text{};  // a node's key, or an edge's label
};

void encode_step(const Step& step, std::string& encoded);

// The texts point into `encoded`.
std::vector<Step> decode_steps(std::string_view encoded);

}  // namespace dag
