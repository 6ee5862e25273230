// The rules and values of one pull graph.
//
// Up to date is clean, and a node's output hash is that of its value. Its properties hash says
// where the value comes from: the hash of its rule, "set", or NULL while the node is not wired,
// that is, while it lacks the edges from its rule's inputs.
#pragma once

#include <optional>
#include <string>

#include "core/pull/rule_set.hpp"
#include "graph/write/writer.hpp"

namespace dag::pull {

inline constexpr std::string_view manager = "define_rules";
inline constexpr std::string_view was_set = "set";

Expression parse_node(std::string_view text);
std::string key_of(const Expression& node);
std::string hash_of(const Rule& rule);
// The keys of a node's inputs, in its rule's order.
std::vector<std::string> inputs_of(const Rule& rule, const Expression& node);
bool is_unchanged_sentinel(std::string_view stored);

// The columns of tables.sql, by position.
namespace rule_table {
enum Column { graph_id, pattern_head, output, inputs, computor, definer, search_path, width };
}
namespace value_table {
enum Column { graph_id, number, value, width };
}

class Store {
public:
    explicit Store(GraphId graph) : graph_(graph) {}

    std::optional<Rule> find_rule(const Expression& node);
    void for_each_rule(FunctionRef<void(const Rule&)> visit);
    void replace_rules(const RuleSet& rules);

    // Values are in jsonb's stored form.
    std::optional<std::string> value(Node number);
    // Raises an error that names the node if it has none.
    std::string value_of_clean(graph::NodeRef node);
    void put_value(Node number, std::string_view value);
    void remove_value(Node number);

private:
    std::optional<pg::RowId> value_row(Node number);

    GraphId graph_;
    pg::Table rules_{"rule", rule_table::width};
    pg::Table values_{"value", value_table::width};
};

// Takes a node's inputs away until it is next pulled.
void unwire(graph::Writer& writer, graph::NodeRef node);

}  // namespace dag::pull
