// Some edges of an index, gathered to be searched for a violation.
#pragma once

#include <memory_resource>

#include "core/text/dictionary.hpp"
#include "features/index/parts.hpp"
#include "features/index/refusal.hpp"
#include "features/index/tree.hpp"

namespace dag::index {

class Region {
public:
    explicit Region(const pg::IndexDefinition& index) : index_(index) {}

    Edge add(const Entry& entry, Doubt doubt = {});
    // Adds every edge for which `counts` holds.
    void add_all(Parts& parts, FunctionRef<bool(std::size_t part, const Cursor::Found&)> counts);
    // From now on, only violations through one of the edges so far count.
    void suspect_those_added() { set_.suspects = set_.edges.size(); }

    std::optional<Violation> find_violation() const;
    Error refusal(const Violation& violation, Culprit culprit) const;

    const EdgeSet& edges() const { return set_; }
    Entry entry(std::uint32_t edge) const { return Entry::parse(entries_[edge]).value(); }
    std::string prefix_of(Node node, Direction direction) const;

private:
    Node number(std::string_view scope, std::string_view key);

    const pg::IndexDefinition& index_;
    EdgeSet set_;
    std::pmr::monotonic_buffer_resource memory_;
    std::size_t bytes_ = 0;
    std::vector<std::string_view> entries_;
    // A scope and a key.
    Dictionary nodes_;
};

}  // namespace dag::index
