// One version of a graph in the cache, and how it is moved to another.
#pragma once

#include <list>
#include <memory>

#include "core/graph/topology.hpp"
#include "graph/store/change_log.hpp"
#include "graph/store/image_files.hpp"

namespace dag::graph {

// A copy shares the topology until either is moved.
class Version {
public:
    Version(const image_files::Versioned& start, bool is_shared);

    // The graph's file, moved to the header's version.
    static std::optional<Version> from_file(Tables& tables, const Header& header);

    const std::shared_ptr<Topology>& topology() const { return topology_; }
    std::int64_t stamp() const { return stamp_; }
    std::int64_t position() const { return position_; }

    // Whether the log that the snapshot sees goes on from here.
    bool leads_to(Tables& tables, const Header& header) const;
    // Undoes steps until it does, and then follows it. After a failure the version is of no use.
    bool move_to(Tables& tables, const Header& header);
    // For the header's own version: replaces an image that many steps have outdated, and shares one
    // that is private.
    void maintain(Tables& tables, const Header& header);

    std::size_t private_bytes() const;
    std::size_t mapped_bytes() const;

private:
    std::optional<LogEntry> next_entry(Tables& tables, const Header& header) const;
    void undo();
    void redo(LogEntry entry, std::int64_t capacity);
    bool adopt_file(Tables& tables, const Header& header);
    void share(Tables& tables, const Header& header);
    void replace_image(Image image, bool is_shared);

    std::shared_ptr<Topology> topology_;
    std::int64_t stamp_;
    std::int64_t position_;
    bool is_shared_;
    // The entries last applied: undoing them leads back to the state before a rollback, or to that
    // of an older snapshot.
    std::list<LogEntry> history_;
    std::size_t history_bytes_ = 0;
    // Since the image became private. Sharing is tried at each power of two.
    std::uint64_t uses_ = 0;
};

}  // namespace dag::graph
