// The change log: a chain of entries, each leading from one stamp of a graph to the next.
// Positions count steps. The log reaches back as far as replaying it beats loading the graph.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "core/graph/steps.hpp"
#include "graph/store/header.hpp"

namespace dag::graph {

struct LogEntry {
    std::int64_t position;  // before the steps
    std::int64_t stamp_before;
    std::int64_t stamp_after;
    std::string steps;
};

// How many steps the log, and a cache's undo history, keep for this graph.
std::int64_t log_capacity(const Header& header);

std::optional<LogEntry> read_log(Tables& tables, GraphId graph, std::int64_t position);

// The steps of a write that is under way.
class PendingSteps {
public:
    // `limit` is the most steps worth logging; a larger write empties the log.
    explicit PendingSteps(std::int64_t limit) : limit_(limit) {}

    void add(const Step& step);
    bool empty() const { return count_ == 0; }
    // Logs the steps and gives the header, in memory, its new stamp.
    void publish(Tables& tables, Header& header);

private:
    std::int64_t limit_;
    std::int64_t count_ = 0;
    std::string encoded_;
};

}  // namespace dag::graph
