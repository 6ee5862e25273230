#include "graph/read/graph.hpp"

#include <stdexcept>

#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "graph/store/cache.hpp"
#include "graph/store/labels.hpp"
#include "pg/values/keys.hpp"

namespace dag::graph {

Graph::Graph(Tables& tables, Header header, std::size_t ordinal, std::shared_ptr<Topology> topology)
    : tables_(tables),
      header_(std::move(header)),
      ordinal_(ordinal),
      states_(tables, header_),
      outgoing_(tables, header_.id, Direction::forward),
      incoming_(tables, header_.id, Direction::backward),
      topology_(std::move(topology)),
      has_asked_cache_(topology_ != nullptr) {}

Graph::Graph(Tables& tables, Header header, std::size_t ordinal, std::unique_ptr<EdgeSource> source)
    : Graph(tables, std::move(header), ordinal, std::shared_ptr<Topology>()) {
    source_ = std::move(source);
    source_->describe(header_);
    outgoing_.known_any() = incoming_.known_any() = false;
}

std::optional<Node> Graph::find(std::string_view key) {
    const std::optional<Node> number = find_exactly(key);
    const auto other =
        number || header_.key_form.empty() ? std::nullopt : pg::in_key_form(key, header_.key_form);
    return other ? find_exactly(*other) : number;
}

std::optional<Node> Graph::find_exactly(std::string_view key) {
    if (const Topology* topology = cached()) {
        const std::optional<Slot> slot = topology->find(key);
        return slot ? std::optional(topology->number(*slot)) : std::nullopt;
    }
    if (source_) {
        return source_->find(key);
    }
    std::optional<Node> number;
    tables_.node.find({node_table::by_key, {id(), key}}, [&](const pg::Row& row, pg::RowId) {
        number = row.int4(node_table::number);
    });
    return number;
}

Node Graph::require(std::string_view key) {
    if (const std::optional<Node> number = find(key)) {
        return *number;
    }
    throw Error(sqlstate::unknown_object,
                "node " + in_quotes(key) + " does not exist in graph " + in_quotes(header_.name));
}

std::vector<Node> Graph::nodes() {
    if (source_ && cached() == nullptr) {
        return source_->nodes();
    }
    const Topology& all = topology();
    std::vector<Node> numbers;
    numbers.reserve(all.size());
    for (Slot slot = 0; slot < all.size(); ++slot) {
        if (all.is_present(slot)) {
            numbers.push_back(all.number(slot));
        }
    }
    return numbers;
}

void Graph::for_each_edge(Node node, Direction direction,
                          FunctionRef<void(Node, std::string_view)> visit) {
    if (source_ && cached() == nullptr) {
        source_->for_each_edge(node, direction, visit);
        return;
    }
    scan_edges(node, direction, [&](Node neighbor, std::string_view label) {
        visit(neighbor, label);
        return true;
    });
}

std::size_t Graph::degree(Node node, Direction direction) {
    if (const Topology* topology = cached()) {
        const std::optional<Slot> slot = topology->find(node);
        return slot ? topology->adjacency(direction).degree(*slot) : 0;
    }
    std::size_t count = 0;
    for_each_neighbor(node, direction, [&](Node) { ++count; });
    return count;
}

bool Graph::has_edges(Node node, Direction direction) {
    return !scan_edges(node, direction, [](Node, std::string_view) { return false; });
}

Topology* Graph::ask_cache() {
    topology_ = source_ ? source_->topology_at_hand() : cache::find(tables_, header_);
    has_asked_cache_ = true;
    return topology_.get();
}

Topology& Graph::topology() {
    if (is_ahead_of_stamp_) {
        throw std::logic_error("a topology was wanted in the middle of a write");
    }
    if (cached() == nullptr) {
        topology_ = source_ ? source_->topology() : cache::load(tables_, header_);
    }
    return *topology_;
}

std::string_view Graph::probe_key(Node node) {
    if (source_) {
        return source_->key(node);
    }
    std::string& key = probed_keys_.emplace_front();
    if (const auto known = is_ahead_of_stamp_ ? std::nullopt : cache::find_key(header_, node)) {
        return key = *known;
    }
    tables_.node.find({node_table::by_number, {id(), node}},
                      [&](const pg::Row& row, pg::RowId) { key = row.text(node_table::key); });
    if (!is_ahead_of_stamp_ && !key.empty()) {
        cache::keep_key(tables_, header_, node, key);
    }
    charge_probe(1);
    return key;
}

bool Graph::probe_edges(Node node, Direction direction,
                        FunctionRef<bool(Node, std::string_view)> visit) {
    if (source_) {
        return source_->scan_edges(node, direction, visit);
    }
    const bool is_forward = direction == Direction::forward;
    std::size_t rows = 0;
    bool goes_on = true;
    tables_.edge.scan_while(
        {is_forward ? edge_table::by_source : edge_table::by_target, {id(), node}},
        [&](const pg::Row& row, pg::RowId) {
            const EdgeFields edge = edge_fields(row);
            ++rows;
            return goes_on =
                       visit(is_forward ? edge.ends.target : edge.ends.source, label_of(edge));
        });
    charge_probe(rows);
    return goes_on;
}

void Graph::charge_probe(std::size_t rows) {
    if (!is_ahead_of_stamp_ && !topology_ && cache::charge_probe(header_, rows, probe_cost_)) {
        topology();
    }
}

void Graph::set_ahead_of_stamp(bool is_ahead) {
    is_ahead_of_stamp_ = has_asked_cache_ = is_ahead;
    topology_.reset();
}

std::string name_from(const Graph& home, NodeRef node) {
    if (node.graph->is_hidden) {
        return "(hidden)";
    }
    const std::string key(node.key());
    return node.graph == &home ? key : node.graph->header().name + '#' + key;
}

std::vector<std::string> names_from(const Graph& home, const std::vector<NodeRef>& nodes) {
    std::vector<std::string> names;
    bool was_hidden = false;
    for (const NodeRef node : nodes) {
        // One name stands for a whole stretch of hidden nodes.
        if (!std::exchange(was_hidden, node.graph->is_hidden) || !node.graph->is_hidden) {
            names.push_back(name_from(home, node));
        }
    }
    return names;
}

}  // namespace dag::graph
