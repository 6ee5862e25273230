// The connection's cache of topologies.
//
// A topology is handed out only for a header with the same stamp. Stamps are never reused, so that
// is exact under any snapshot, with no invalidation and no transaction callbacks.
#pragma once

#include <cstdint>
#include <memory>

#include "core/graph/topology.hpp"
#include "graph/store/header.hpp"

namespace dag::graph::cache {

// The topology of this version of the graph, if a cached or a shared one can be moved to it.
std::shared_ptr<Topology> find(Tables& tables, const Header& header);

// Reads the topology from the tables, past the cache. It leaves out edges that lack a node.
Topology read_topology(Tables& tables, const Header& header);

// Reads the topology, and caches it if it fits and the tables have all of it.
std::shared_ptr<Topology> load(Tables& tables, const Header& header);

// Records an index probe made for want of a topology, also in the cost of this call. Returns true
// once the probes have cost as much as load() would: those of all calls, if its result can be kept.
bool charge_probe(const Header& header, std::size_t rows, std::int64_t& cost_of_call);

// Of a graph that fits neither cache, the keys that were probed are kept, as far as they fit. What
// find_key() returns is valid until the cache is next used.
std::optional<std::string_view> find_key(const Header& header, Node node);
void keep_key(Tables& tables, const Header& header, Node node, std::string_view key);

struct Statistics {
    std::int64_t hits = 0;
    std::int64_t misses = 0;
    std::int64_t patches = 0;
    std::int64_t loads = 0;
    std::int64_t bytes = 0;  // private ones
};

Statistics statistics();
// The memory that one graph takes, private or shared; 0 if it is not cached.
std::int64_t bytes_of(GraphId graph);

}  // namespace dag::graph::cache
