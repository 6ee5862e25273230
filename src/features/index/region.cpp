#include "features/index/region.hpp"

namespace dag::index {

Node Region::number(std::string_view scope, std::string_view key) {
    const Node node = nodes_.add(std::string(scope).append(key));
    set_.node_count = nodes_.size();
    return node;
}

Edge Region::add(const Entry& entry, Doubt doubt) {
    constexpr std::size_t overhead_of_an_edge = 170;
    require_memory(index_, bytes_ += overhead_of_an_edge + 2 * entry.bytes.size(), "checking");
    auto* const copy = static_cast<char*>(memory_.allocate(entry.bytes.size(), 1));
    const std::string_view kept =
        entries_.emplace_back(copy, entry.bytes.copy(copy, entry.bytes.size()));
    if (index_.period) {
        std::string_view attributes = kept.substr(kept.size() - entry.attributes.size());
        set_.periods.push_back(take_period(attributes));
    }
    set_.doubts.push_back(doubt);
    set_.edges.push_back(
        {number(entry.scope, entry.source()), number(entry.scope, entry.target())});
    return set_.edges.back();
}

void Region::add_all(Parts& parts, FunctionRef<bool(std::size_t, const Cursor::Found&)> counts) {
    for (std::size_t part = 0; part < parts.size(); ++part) {
        Cursor(parts.file(part), &parts.table(part), "").for_each([&](const Cursor::Found& found) {
            if (found.direction == Direction::forward && found.is_edge() && counts(part, found)) {
                add(found);
            }
        });
    }
}

std::optional<Violation> Region::find_violation() const {
    return dag::find_violation(set_, index_.max_depth);
}

Error Region::refusal(const Violation& violation, Culprit culprit) const {
    return index::refusal(
        index_, violation, [&](std::uint32_t edge) { return entry(edge); }, culprit);
}

std::string Region::prefix_of(Node node, Direction direction) const {
    const std::string_view scope = key_code::first_of(nodes_[node]);
    return index::prefix_of(scope, direction, nodes_[node].substr(scope.size()));
}

}  // namespace dag::index
