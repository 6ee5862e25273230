// A step is its kind, the node, the target, the length of its text, and that text.
#include "core/graph/steps.hpp"

#include "core/base/bytes.hpp"
#include "core/base/error.hpp"

namespace dag {
namespace {

constexpr std::size_t fixed_bytes = 1 + 3 * sizeof(Node);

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
    append_integer<Node>(encoded, step.target);
    append_integer<Node>(encoded, step.text.size());
    encoded += step.text;
}

std::vector<Step> decode_steps(std::string_view encoded) {
    std::vector<Step> steps;
    while (!encoded.empty()) {
        const char* fixed = take(encoded, fixed_bytes).data();
        steps.push_back({static_cast<Step::Kind>(fixed[0]), load_integer<Node>(fixed + 1),
                         load_integer<Node>(fixed + 5),
                         take(encoded, load_integer<Node>(fixed + 9))});
    }
    return steps;
}

}  // namespace dag
