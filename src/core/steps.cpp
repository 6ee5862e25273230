// A step is its kind, the node, and either the target or the length of the key that follows.
#include "core/steps.hpp"

#include "core/bytes.hpp"
#include "core/error.hpp"

namespace dag {
namespace {

constexpr std::size_t fixed_bytes = 1 + 2 * sizeof(Node);

std::string_view take(std::string_view& encoded, std::size_t bytes) {
    if (encoded.size() < bytes) {
        throw Error(sqlstate::corrupted, "an entry of the change log is cut short");
    }
    const std::string_view taken = encoded.substr(0, bytes);
    encoded.remove_prefix(bytes);
    return taken;
}

}  // namespace

void encode_step(const Step& step, std::string& encoded) {
    encoded += static_cast<char>(step.kind);
    append_integer<Node>(encoded, step.node);
    append_integer<Node>(encoded,
                         step.kind == Step::Kind::add_node ? step.key.size() : step.target);
    encoded += step.key;
}

std::vector<Step> decode_steps(std::string_view encoded) {
    std::vector<Step> steps;
    while (!encoded.empty()) {
        const char* fixed = take(encoded, fixed_bytes).data();
        Step step{static_cast<Step::Kind>(fixed[0]), load_integer<Node>(fixed + 1),
                  load_integer<Node>(fixed + 1 + sizeof(Node))};
        if (step.kind == Step::Kind::add_node) {
            step.key = take(encoded, std::exchange(step.target, 0));
        }
        steps.push_back(step);
    }
    return steps;
}

}  // namespace dag
