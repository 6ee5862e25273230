// Changes that a transaction has made and will store only when it commits.
#pragma once

#include <memory>
#include <optional>

#include "core/graph/topology.hpp"
#include "graph/store/header.hpp"

namespace dag::pg {
class UserTable;
}

namespace dag::graph {

// A feature that has such changes installs one of these.
class PendingChanges {
public:
    // A graph with the changes that the active snapshot should see.
    struct View {
        Header header;
        std::shared_ptr<Topology> topology;
    };

    virtual bool exist() const = 0;
    virtual bool exist_for(std::string_view graph) const = 0;
    // Nothing if it is as stored.
    virtual std::optional<View> view(std::string_view graph) = 0;
    // For a graph that is not stored: its name, by the id that its view has.
    virtual std::optional<std::string> name_of(GraphId graph) const = 0;
    // For a graph that is not stored and is there all the same, empty: its name. Or the name that
    // this one is another spelling of.
    virtual std::optional<std::string> promised_name(std::string_view graph) const = 0;
    // The columns that a graph follows, if it does.
    virtual std::shared_ptr<const pg::UserTable> table_of(std::string_view graph) const = 0;
    // The graphs that should be stored and are not.
    virtual std::vector<std::string> missing_graphs() const = 0;
    // Stores them now.
    virtual void write(std::string_view graph) = 0;

protected:
    ~PendingChanges() = default;
};

inline PendingChanges* pending_changes = nullptr;

}  // namespace dag::graph
