#include "graph/store/cache.hpp"

#include <boost/container/static_vector.hpp>
#include <boost/unordered/unordered_flat_map.hpp>
#include <list>

#include "graph/store/known_keys.hpp"
#include "graph/store/labels.hpp"
#include "graph/store/version.hpp"
#include "pg/server/server.hpp"

namespace dag::graph::cache {
namespace {

// Starting an index scan costs about as much as reading this many rows.
constexpr std::int64_t rows_a_probe = 8;
constexpr int max_idle_calls = 64;

struct Entry {
    GraphId graph;
    // The most recently used first. A statement that writes a graph and reads it needs two.
    boost::container::static_vector<Version, 2> versions{};
    int calls_without_second = 0;
    std::int64_t probe_cost = 0;
    // The sum of the two settings when a load could not be kept.
    std::optional<std::size_t> bounds_too_small{};
    KnownKeys keys{};
    std::size_t private_bytes = 0;
    std::size_t mapped_bytes = 0;
};

std::list<Entry> entries;  // most recently used first
boost::unordered_flat_map<GraphId, std::list<Entry>::iterator> entries_by_graph;
Statistics counters;
std::size_t mapped_bytes = 0;

std::size_t sum_of_bounds() {
    return pg::cache_size_bytes() + pg::shared_cache_size_bytes();
}

Entry& use(GraphId graph) {
    if (const auto found = entries_by_graph.find(graph); found != entries_by_graph.end()) {
        entries.splice(entries.begin(), entries, found->second);
    } else {
        std::list<Entry> added{Entry{graph}};
        entries_by_graph.emplace(graph, added.begin());
        entries.splice(entries.begin(), added);
    }
    return entries.front();
}

void set_bytes(Entry& entry, std::size_t private_bytes, std::size_t mapped) {
    counters.bytes += static_cast<std::int64_t>(private_bytes - entry.private_bytes);
    mapped_bytes += mapped - entry.mapped_bytes;
    entry.private_bytes = private_bytes;
    entry.mapped_bytes = mapped;
}

void recount(Entry& entry) {
    std::size_t private_bytes = sizeof(Entry) + entry.keys.bytes();
    std::size_t mapped = 0;
    const char* counted_image = nullptr;
    for (const Version& version : entry.versions) {
        const std::span<const char> image = version.topology()->image().bytes();
        private_bytes += version.private_bytes();
        if (std::exchange(counted_image, image.data()) != image.data()) {
            mapped += version.mapped_bytes();
        } else if (version.mapped_bytes() == 0) {
            private_bytes -= image.size();
        }
    }
    set_bytes(entry, private_bytes, mapped);
}

bool fits(std::size_t private_bytes, std::size_t mapped) {
    return private_bytes <= pg::cache_size_bytes() && mapped <= pg::shared_cache_size_bytes();
}

bool may_fit(const Entry& entry, const Header& header) {
    return entry.bounds_too_small != sum_of_bounds() &&
           Image::least_bytes(header.node_count, header.edge_count) <=
               std::max(pg::cache_size_bytes(), pg::shared_cache_size_bytes());
}

// Evicts until the cache is within its bounds, sparing the bookkeeping of the entry in use.
void account_for(Entry& entry) {
    if (!entry.versions.empty() || !fits(sizeof(Entry) + entry.keys.bytes(), 0)) {
        entry.keys.clear();
    }
    for (recount(entry); !entry.versions.empty() && !fits(entry.private_bytes, entry.mapped_bytes);
         recount(entry)) {
        entry.versions.pop_back();
    }
    while (!fits(counters.bytes, mapped_bytes) && &entries.back() != &entry) {
        set_bytes(entries.back(), 0, 0);
        entries_by_graph.erase(entries.back().graph);
        entries.pop_back();
    }
}

void put_first(Entry& entry, Version version) {
    if (entry.versions.size() == entry.versions.capacity()) {
        entry.versions.pop_back();
    }
    entry.versions.insert(entry.versions.begin(), std::move(version));
    entry.calls_without_second = 0;
}

// Taken out, so that an error halfway leaves nothing half moved in the cache.
Version take(Entry& entry, std::size_t place) {
    Version version = std::move(entry.versions[place]);
    entry.versions.erase(entry.versions.begin() + static_cast<std::ptrdiff_t>(place));
    return version;
}

// The only version is not moved back, since an older snapshot may be all that asks for that.
std::optional<Version> move_a_version(Entry& entry, Tables& tables, const Header& header) {
    const auto moved = [&](Version version) {
        return version.move_to(tables, header) ? std::optional(std::move(version)) : std::nullopt;
    };
    for (std::size_t place = 0; place < entry.versions.size(); ++place) {
        if (entry.versions[place].leads_to(tables, header)) {
            return moved(take(entry, place));
        }
    }
    std::optional<Version> version =
        entry.versions.size() > 1 ? moved(take(entry, 1)) : std::nullopt;
    if (!version && !entry.versions.empty() && entry.versions[0].position() < header.log_start) {
        entry.versions.clear();
    }
    return version || entry.versions.empty() ? std::move(version) : moved(entry.versions[0]);
}

// Whether the entry's first version is now the header's.
bool bring_forward(Entry& entry, Tables& tables, const Header& header) {
    auto& versions = entry.versions;
    if (!versions.empty() && versions[0].stamp() == header.stamp) {
        if (versions.size() > 1 && ++entry.calls_without_second > max_idle_calls) {
            versions.pop_back();
        }
        return true;
    }
    if (versions.size() > 1 && versions[1].stamp() == header.stamp) {
        put_first(entry, take(entry, 1));
        return true;
    }
    const int calls_without_second = entry.calls_without_second;
    std::optional<Version> version = move_a_version(entry, tables, header);
    counters.patches += version ? 1 : 0;
    if (!version && pg::cache_size_bytes() > 0) {
        version = Version::from_file(tables, header);
    }
    if (version) {
        const bool keeps_second =
            versions.size() == 1 && versions[0].position() < version->position();
        put_first(entry, std::move(*version));
        entry.calls_without_second = keeps_second ? calls_without_second : 0;
    }
    return version.has_value();
}

ImageBuilder read_rows(Tables& tables, const Header& header) {
    ImageBuilder builder;
    tables.node.scan({node_table::by_number, {header.id}}, [&](const pg::Row& row, pg::RowId) {
        builder.add_node(row.int4(node_table::number), row.text(node_table::key));
    });
    tables.edge.scan({edge_table::by_target, {header.id}}, [&](const pg::Row& row, pg::RowId) {
        const EdgeFields edge = edge_fields(row);
        builder.add_edge(edge.ends, label_of(edge));
    });
    return builder;
}

}  // namespace

std::shared_ptr<Topology> find(Tables& tables, const Header& header) {
    Entry& entry = use(header.id);
    std::shared_ptr<Topology> topology;
    if (bring_forward(entry, tables, header)) {
        entry.versions[0].maintain(tables, header);
        topology = entry.versions[0].topology();
    }
    ++(topology ? counters.hits : counters.misses);
    account_for(entry);
    return topology;
}

Topology read_topology(Tables& tables, const Header& header) {
    return Topology(read_rows(tables, header).finish(pg::random_int8()));
}

std::shared_ptr<Topology> load(Tables& tables, const Header& header) {
    Version version(
        {read_rows(tables, header).finish(pg::random_int8()), header.stamp, header.log_end}, false);
    const Image& image = version.topology()->image();
    Entry& entry = use(header.id);
    entry.probe_cost = 0;
    ++counters.loads;
    // A restore or a subscription can bring the header before the rows.
    if (std::cmp_not_equal(image.size(), header.node_count) ||
        std::cmp_not_equal(image.successors.neighbors.size(), header.edge_count) ||
        tables.are_being_copied()) {
        return version.topology();
    }
    if (pg::cache_size_bytes() > 0) {
        version.maintain(tables, header);
    }
    std::shared_ptr<Topology> topology = version.topology();
    put_first(entry, std::move(version));
    account_for(entry);
    entry.bounds_too_small = entry.versions.empty() ? std::optional(sum_of_bounds()) : std::nullopt;
    return topology;
}

bool charge_probe(const Header& header, std::size_t rows, std::int64_t& cost_of_call) {
    const std::int64_t cost = rows_a_probe + static_cast<std::int64_t>(rows);
    Entry& entry = use(header.id);
    entry.probe_cost += cost;
    cost_of_call += cost;
    return (may_fit(entry, header) ? entry.probe_cost : cost_of_call) >= header.size();
}

std::optional<std::string_view> find_key(const Header& header, Node node) {
    return use(header.id).keys.find(header, node);
}

void keep_key(Tables& tables, const Header& header, Node node, std::string_view key) {
    Entry& entry = use(header.id);
    if (pg::cache_size_bytes() > 0 && !may_fit(entry, header) && !tables.are_being_copied()) {
        entry.keys.add(header, node, key);
        account_for(entry);
    }
}

Statistics statistics() {
    return counters;
}

std::int64_t bytes_of(GraphId graph) {
    const auto found = entries_by_graph.find(graph);
    if (found == entries_by_graph.end() || found->second->versions.empty()) {
        return 0;
    }
    return static_cast<std::int64_t>(found->second->private_bytes + found->second->mapped_bytes);
}

}  // namespace dag::graph::cache
