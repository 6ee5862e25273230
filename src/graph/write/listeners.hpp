// How features learn of writes. The engine writes its tables directly, so triggers do not fire.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/graph/state_chunk.hpp"
#include "graph/store/header.hpp"

namespace dag::graph {

// A worker's result for a node.
struct ValidationResult {
    std::string key;
    std::optional<std::string> failure;
};

// What one call did to one graph.
struct WriteReport {
    const Header& graph;
    bool content_changed;    // nodes, edges or hashes: the version has gone up
    bool structure_changed;  // nodes, edges or cross edges came or went
    bool roles_changed;      // a node became or ceased to be a container, or part of another
    bool is_dropped;         // its rows are deleted right after the listeners have run
    StatusChanges states;
    std::span<const ValidationResult> results;
    std::span<const Node> removed_nodes;
    // Locks all graphs downstream of those whose structure or roles the write changed, which may
    // roll it back and start it again. The first call in a write returns every graph that it holds.
    FunctionRef<std::vector<std::string_view>()> lock_downstream;
};

// A static Listener is called for each graph that a write changed, once all rows are written and
// visible, with the locks still held. It may run SQL, but must not write to a graph.
class Listener {
public:
    explicit Listener(void (*on_write)(const WriteReport&));

    static void notify_all(const WriteReport& report);

private:
    void (*on_write_)(const WriteReport&);
    const Listener* next_;
};

}  // namespace dag::graph
