// dag.define_rules, dag.evict, and outdating what a replaced computor computed.
#include <boost/unordered/unordered_flat_set.hpp>
#include <set>

#include "core/base/error.hpp"
#include "core/base/limits.hpp"
#include "core/text/text.hpp"
#include "features/pull/store.hpp"
#include "graph/write/checks.hpp"
#include "pg/boundary/call.hpp"
#include "pg/server/user_function.hpp"

namespace dag::pull {
namespace {

using graph::Graph;
using graph::Place;
using graph::Writer;
using Kind = pg::Json::Kind;

Expression read_pattern(pg::Json text, const Place& place) {
    const std::string_view spelled = checked_kind(text, Kind::string, place).string();
    if (spelled.size() > limits::pattern_bytes) {
        place.refuse("is longer than " + std::to_string(limits::pattern_bytes) + " bytes",
                     sqlstate::past_limit);
    }
    return Expression::parse(spelled, Expression::Words::are_variables, place.to_text());
}

Rule read_rule(pg::Json json, const Place& place) {
    checked_kind(json, Kind::object, place).for_each_member([&](std::string_view name, pg::Json) {
        if (name != "output" && name != "inputs" && name != "computor") {
            place.refuse("has the unknown member " + in_quotes(name));
        }
    });
    Rule rule{read_pattern(json.member("output"), place / "output"), {}, {}};
    if (const pg::Json inputs = json.member("inputs"); !inputs.is_null()) {
        const Place list = place / "inputs";
        checked_kind(inputs, Kind::array, list)
            .for_each_element([&](std::size_t index, pg::Json input) {
                rule.inputs.push_back(read_pattern(input, list[index]));
            });
    }
    if (const pg::OptionalText name =
            optional_string(json.member("computor"), place / "computor")) {
        const std::optional<std::string> found =
            pg::find_json_function(checked_key(*name, place / "computor"));
        if (!found) {
            (place / "computor")
                .refuse(
                    "is " + in_quotes(*name) +
                    ", and no function of that name takes (jsonb, jsonb, jsonb) and returns jsonb");
        }
        if (found->starts_with("pg_temp_")) {
            (place / "computor").refuse("is " + in_quotes(*name) + ", which is temporary");
        }
        pg::Definer definer = pg::Definer::current();
        rule.computor = *found;
        rule.definer = std::move(definer.role);
        rule.search_path = std::move(definer.search_path);
    } else if (!rule.inputs.empty()) {
        (place / "computor")
            .refuse("is missing, and " + in_quotes(rule.output.head) + " has inputs");
    }
    return rule;
}

struct Instance {
    Node number;
    std::string key;
    std::string origin;  // empty if it is not wired
};

std::vector<Instance> instances_of(Writer& writer, const Graph& graph) {
    std::vector<Instance> instances;
    writer.tables().node.scan(
        {graph::node_table::by_number, {graph.id()}}, [&](const pg::Row& row, pg::RowId) {
            const graph::NodeFields node = graph::node_fields(row);
            instances.push_back({static_cast<Node>(row.int4(graph::node_table::number)),
                                 std::string(node.key),
                                 std::string(node.properties_hash.value_or(""))});
        });
    return instances;
}

// The hash of the rule that last computed a node, if any did. One that is not wired does not say,
// but it has been forced unless that is the stored rule.
std::string origin_of(Store& store, const Instance& instance) {
    if (!instance.origin.empty()) {
        return instance.origin;
    }
    const std::optional<Rule> rule = store.find_rule(parse_node(instance.key));
    return rule ? hash_of(*rule) : "";
}

// A value that was set holds as long as its node keeps its inputs.
bool fits(const RuleSet& rules, Store& store, Graph& graph, const Instance& instance) {
    const Expression node = parse_node(instance.key);
    const Rule* rule = rules.find(node);
    if (instance.origin != was_set) {
        const std::string origin = origin_of(store, instance);
        return origin.empty() || (rule != nullptr && hash_of(*rule) == origin);
    }
    std::set<std::string> wired;
    graph.for_each_neighbor(instance.number, Direction::backward,
                            [&](Node input) { wired.emplace(graph.key(input)); });
    const std::vector<std::string> wanted =
        rule == nullptr ? std::vector<std::string>() : inputs_of(*rule, node);
    return wired == std::set(wanted.begin(), wanted.end());
}

}  // namespace

PG_DAG_FUNCTION(dag_define_rules) {
    call.require({"graph", "rules"});
    const Place list("rules");
    std::vector<Rule> given;
    checked_kind(call.json(1), Kind::array, list)
        .for_each_element([&](std::size_t index, pg::Json rule) {
            given.push_back(read_rule(rule, list[index]));
        });
    const RuleSet rules(std::move(given));

    graph::write([&](Writer& writer) {
        Graph& graph = writer.lock_managed(graph::checked_graph_name(call.text(0)), manager, true);
        Store store(graph.id());
        std::vector<Instance> outdated = instances_of(writer, graph);
        std::erase_if(outdated, [&](const Instance& instance) {
            return fits(rules, store, graph, instance);
        });
        for (const Instance& instance : outdated) {
            unwire(writer, {&graph, instance.number});
            // Going back to the old rule must not bring back a value of a computor since replaced.
            writer.force({&graph, instance.number});
        }
        store.replace_rules(rules);
        writer.claim_header(graph);
        writer.finish();
    });
}

PG_DAG_FUNCTION(dag_lock_computor) {
    pg::lock_changed_function(static_cast<std::uint32_t>(call.int4(0)));
}

PG_DAG_FUNCTION(dag_outdate_computed_by) {
    graph::write([&](Writer& writer) {
        Graph& graph = writer.lock(call.text(0));
        boost::unordered_flat_set<std::string> origins;
        Store store(graph.id());
        store.for_each_rule([&](const Rule& rule) {
            if (rule.computor == call.text(1)) {
                origins.insert(hash_of(rule));
            }
        });
        for (const Instance& instance : instances_of(writer, graph)) {
            if (origins.contains(origin_of(store, instance))) {
                writer.force({&graph, instance.number});
            }
        }
        writer.claim_header(graph);
        writer.finish();
    });
}

// Values that were set cannot be computed again, so they stay, and so do their inputs.
PG_DAG_FUNCTION(dag_evict) {
    call.require({"graph"});
    std::optional<Expression> pattern;
    if (!call.is_null(1)) {
        pattern = Expression::parse(call.text(1), Expression::Words::are_variables, "pattern");
    }
    graph::write([&](Writer& writer) {
        Graph& graph = managed_by(writer.lock(call.text(0)), manager);
        std::vector<Instance> evicted = instances_of(writer, graph);
        SparseSet kept;
        for (const Instance& instance : evicted) {
            if (instance.origin == was_set) {
                kept.insert(instance.number);
                graph.for_each_neighbor(instance.number, Direction::backward,
                                        [&](Node input) { kept.insert(input); });
            } else if (pattern && !pattern->match(parse_node(instance.key))) {
                kept.insert(instance.number);
            }
        }
        std::erase_if(evicted,
                      [&](const Instance& instance) { return kept.contains(instance.number); });

        std::set<Node> dependents;
        for (const Instance& instance : evicted) {
            graph.for_each_neighbor(instance.number, Direction::forward, [&](Node dependent) {
                if (kept.contains(dependent)) {
                    dependents.insert(dependent);
                }
            });
        }
        for (const Node dependent : dependents) {
            unwire(writer, {&graph, dependent});
        }
        Store store(graph.id());
        for (const Instance& instance : evicted) {
            store.remove_value(instance.number);
            writer.remove_node({&graph, instance.number});
        }
        writer.claim_header(graph);
        writer.finish();
        call.return_value(static_cast<std::int64_t>(evicted.size()));
    });
}

}  // namespace dag::pull
