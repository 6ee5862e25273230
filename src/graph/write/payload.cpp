#include "graph/write/payload.hpp"

#include <boost/unordered/unordered_flat_set.hpp>
#include <map>

#include "core/graph/shortest_path.hpp"
#include "core/text/text.hpp"
#include "graph/read/rights.hpp"
#include "graph/write/checks.hpp"

namespace dag::graph {
namespace {

using Kind = pg::Json::Kind;

std::string text_of(pg::Json value) {
    return value.kind() == Kind::string ? std::string(value.string()) : value.to_text();
}

// A member may also be named as its column in the views is.
std::string_view spelling(pg::Json object, std::string_view name, std::string_view column_name,
                          const Place* parent) {
    const pg::Json other = object.member(column_name);
    if (other.is_null()) {
        return name;
    }
    if (const pg::Json value = object.member(name);
        !value.is_null() && text_of(value) != text_of(other)) {
        throw Error(sqlstate::bad_argument, (parent != nullptr ? parent->to_text() : "payload") +
                                                " has both " + std::string(name) + " and " +
                                                std::string(column_name) + ", and they differ");
    }
    return column_name;
}

// An object in one of the payload's lists.
class Entry {
public:
    Entry(pg::Json json, const Place& place)
        : json_(checked_kind(json, Kind::object, place)), place_(place) {}

    pg::OptionalText string(std::string_view name) const {
        return optional_string(json_.member(name), place_ / name);
    }

    // Which of a member's two names is in use.
    std::string_view spelling(std::string_view name, std::string_view column_name) const {
        return graph::spelling(json_, name, column_name, &place_);
    }

    std::string_view key(std::string_view name, std::forward_list<std::string>& texts) const {
        const Place place = place_ / name;
        const pg::Json value = json_.member(name);
        return checked_key(value.kind() == Kind::number
                               ? std::string_view(texts.emplace_front(value.to_text()))
                               : checked_kind(value, Kind::string, place).string(),
                           place);
    }

    std::string_view type(std::string_view column_name, std::string_view fallback) const {
        const std::string_view name = spelling("type", column_name);
        return checked_type(string(name).value_or(fallback), place_ / name);
    }

    pg::StoredJson metadata() const {
        return checked_metadata(json_.member("metadata"), place_ / "metadata");
    }
    Node node(std::string_view name, const Draft& draft) const {
        std::forward_list<std::string> texts;
        const std::string_view node_key = key(name, texts);
        const std::optional<Node> number = draft.find(node_key);
        if (!number) {
            (place_ / name).refuse("is " + in_quotes(node_key) + ", which is not among the nodes");
        }
        return *number;
    }

    const Place& place() const { return place_; }

private:
    pg::Json json_;
    Place place_;
};

std::optional<Verdict> read_verdict(const Entry& entry) {
    const pg::OptionalText name = entry.string("validation_state");
    if (!name) {
        return std::nullopt;
    }
    for (const State state : {State::clean, State::dirty, State::validating, State::failed}) {
        if (*name == name_of(state)) {
            return Verdict{
                state == State::validating ? State::dirty : state,
                entry.string("validation_msg").value_or(""),
                checked_hash(entry.string("output_hash"), entry.place() / "output_hash")};
        }
    }
    (entry.place() / "validation_state").refuse("must be clean, dirty or failed");
}

void for_each_entry(pg::Json list, const Place& place, FunctionRef<void(const Entry&)> visit) {
    checked_kind(list, Kind::array, place).for_each_element([&](std::size_t index, pg::Json json) {
        visit(Entry(json, place[index]));
    });
}

}  // namespace

Payload::Payload(pg::Json json) {
    checked_kind(json, Kind::object, "payload");
    const std::string revision(spelling(json, "revision", "revision_number", nullptr));
    optional_integer(json.member(revision), 1, INT32_MAX, revision.c_str());
    base_version_ = optional_integer(json.member("base_version"), 0, INT64_MAX, "base_version");
    // Required, so that a misspelled name cannot empty a graph.
    read_nodes(json.member("nodes"));
    if (const pg::Json edges = json.member("edges"); !edges.is_null()) {
        read_edges(edges);
    }
    if (const pg::Json edges = json.member("cross_edges"); !edges.is_null()) {
        read_cross_edges(edges);
    }
    refuse_cycle();
}

void Payload::read_nodes(pg::Json nodes) {
    for_each_entry(nodes, "nodes", [&](const Entry& entry) {
        const std::string_view key_name = entry.spelling("key", "node_key");
        const NodeFields node{
            entry.key(key_name, numeric_keys_), entry.type("node_type", default_node_type),
            checked_hash(entry.string("properties_hash"), entry.place() / "properties_hash"),
            entry.metadata()};
        if (const auto [number, is_new] = draft_.add_node(node); !is_new) {
            (entry.place() / key_name)
                .refuse("is " + in_quotes(node.key) + ", a duplicate of nodes[" +
                        std::to_string(number) + "].key");
        } else if (const std::optional<Verdict> verdict = read_verdict(entry)) {
            verdicts_.emplace(number, *verdict);
        }
    });
}

void Payload::read_edges(pg::Json edges) {
    for_each_entry(edges, "edges", [&](const Entry& entry) {
        draft_.edges.push_back({{entry.node(entry.spelling("source", "source_key"), draft_),
                                 entry.node(entry.spelling("target", "target_key"), draft_)},
                                entry.type("edge_type", default_edge_type),
                                entry.metadata()});
    });
}

void Payload::read_cross_edges(pg::Json edges) {
    draft_.cross_edges.emplace();
    for_each_entry(edges, "cross_edges", [&](const Entry& entry) {
        const pg::OptionalText item = entry.string("source_item");
        const pg::OptionalText graph = entry.string("source_graph");
        if (item.has_value() == graph.has_value()) {
            entry.place().refuse("must have either source_item or source_graph");
        }
        std::optional<pg::Uuid> relationship;
        if (const pg::OptionalText text = entry.string("relationship_id")) {
            relationship = parse_uuid(*text);
            if (!relationship) {
                (entry.place() / "relationship_id").refuse("must be a UUID");
            }
        }
        cross_edges_.push_back(
            {item,
             std::string(graph.value_or("")),
             entry.key(entry.spelling("source", "source_key"), numeric_keys_),
             entry.node(entry.spelling("target", "target_key"), draft_),
             {entry.type("edge_type", default_cross_edge_type), relationship, entry.metadata()}});
    });
}

// Blames the edge of the cycle that comes last in the payload.
void Payload::refuse_cycle() {
    std::vector<Node> cycle = draft_.sort();
    if (cycle.empty()) {
        return;
    }
    boost::unordered_flat_map<Node, Node> next;
    for (std::size_t i = 0; i < cycle.size(); ++i) {
        next.emplace(cycle[i], cycle[(i + 1) % cycle.size()]);
    }
    std::size_t culprit = 0;
    for (std::size_t i = 0; i < draft_.edges.size(); ++i) {
        const Edge ends = draft_.edges[i].ends;
        if (const auto step = next.find(ends.source);
            step != next.end() && step->second == ends.target) {
            next.erase(step);
            culprit = i;
        }
    }
    std::rotate(cycle.begin(),
                std::find(cycle.begin(), cycle.end(), draft_.edges[culprit].ends.target),
                cycle.end());
    throw CycleError("edges[" + std::to_string(culprit) + ']', draft_.keys_of(cycle));
}

std::vector<std::string> Payload::find_source_graphs(Reader& reader) {
    const Place list("cross_edges");
    std::map<std::string_view, std::optional<std::string>> item_graphs;
    boost::unordered_flat_set<std::string> names;
    for (std::size_t i = 0; i < cross_edges_.size(); ++i) {
        CrossEdge& edge = cross_edges_[i];
        if (edge.source_item) {
            const auto [known, is_new] = item_graphs.try_emplace(*edge.source_item);
            if (is_new) {
                known->second = find_item_graph(*edge.source_item);
            }
            // The same answer for an item that is hidden and one that does not exist.
            const bool is_readable =
                may_read(known->second.value_or("item:" + std::string(*edge.source_item) + "@1"));
            if (!is_readable && !is_limited_to_projects()) {
                (list[i] / "source_item")
                    .refuse("is " + in_quotes(*edge.source_item) + ", which you may not read",
                            sqlstate::not_allowed);
            }
            if (!is_readable || !known->second) {
                (list[i] / "source_item")
                    .refuse("is " + in_quotes(*edge.source_item) + ", which does not exist",
                            sqlstate::unknown_object);
            }
            edge.source_graph = *known->second;
        }
        if (names.insert(edge.source_graph).second && reader.find(edge.source_graph) == nullptr) {
            (list[i] / "source_graph")
                .refuse("is " + in_quotes(edge.source_graph) + ", which does not exist",
                        sqlstate::unknown_object);
        }
    }
    return {names.begin(), names.end()};
}

Draft& Payload::draft_for(Reader& reader, Graph& graph) {
    const Place list("cross_edges");
    for (std::size_t i = 0; i < cross_edges_.size(); ++i) {
        const CrossEdge& edge = cross_edges_[i];
        Graph& from = reader.open(edge.source_graph);
        if (&from == &graph) {
            list[i].refuse("must come from another graph");
        }
        const std::optional<Node> source = from.find(edge.source);
        if (!source) {
            (list[i] / "source")
                .refuse("is " + in_quotes(edge.source) + ", which does not exist in graph " +
                            in_quotes(edge.source_graph),
                        sqlstate::unknown_object);
        }
        draft_.cross_edges->push_back({{&from, *source}, edge.target, edge.fields});
    }
    return draft_;
}

}  // namespace dag::graph
