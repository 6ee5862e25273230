// What dag.verify checks in a pull graph: that each value is the one its memo speaks of.
#include <set>

#include "core/text/text.hpp"
#include "features/pull/store.hpp"
#include "graph/api/checkers.hpp"
#include "graph/store/input_hash.hpp"
#include "pg/server/server.hpp"

namespace dag::pull {
namespace {

bool is_wired_to(const Rule& rule, graph::NodeRef node, const Expression& name) {
    std::set<std::string> wired;
    node.graph->for_each_neighbor(node.number, Direction::backward,
                                  [&](Node input) { wired.emplace(node.graph->key(input)); });
    const std::vector<std::string> inputs = inputs_of(rule, name);
    return wired == std::set(inputs.begin(), inputs.end());
}

const char* problem_of_clean(graph::Reader& reader, Store& store, graph::NodeRef node,
                             const pg::Row& row) {
    const std::optional<std::string> value = store.value(node.number);
    if (!value) {
        return "has no value";
    }
    if (graph::validated(row).output_hash != pg::sha256_hex(*value)) {
        return "its value is not the one that its dependents were computed from";
    }
    if (!memo_matches(reader.tables(), node.id())) {
        return "its inputs are not those that it was computed from";
    }
    const pg::OptionalText origin = row.optional_text(graph::node_table::properties_hash);
    const Expression name = parse_node(row.text(graph::node_table::key));
    const std::optional<Rule> rule = store.find_rule(name);
    if (origin != was_set &&
        (!rule || origin != hash_of(*rule) || !is_wired_to(*rule, node, name))) {
        return "it was computed by another rule";
    }
    return nullptr;
}

void check(graph::Reader& reader, graph::Graph& graph, graph::Checker::Report report) {
    if (graph.header().managed_by != manager) {
        return;
    }
    Store store(graph.id());
    reader.tables().node.scan({graph::node_table::by_number, {graph.id()}}, [&](const pg::Row& row,
                                                                                pg::RowId) {
        const graph::NodeRef node{&graph, static_cast<Node>(row.int4(graph::node_table::number))};
        if (const char* problem =
                node.is_clean() ? problem_of_clean(reader, store, node, row) : nullptr) {
            report("node " + in_quotes(row.text(graph::node_table::key)) + " is up to date, but " +
                   problem);
        }
    });
}

const graph::Checker checker(check);

}  // namespace
}  // namespace dag::pull
