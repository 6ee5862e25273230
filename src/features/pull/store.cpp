#include "features/pull/store.hpp"

#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "graph/write/checks.hpp"
#include "pg/server/server.hpp"

namespace dag::pull {
namespace {

using Words = Expression::Words;

Rule read_rule(const pg::Row& row) {
    const auto pattern = [](std::string_view text) {
        return Expression::parse(text, Words::are_variables, "a stored rule");
    };
    Rule rule{pattern(row.text(rule_table::output)),
              {},
              std::string(row.optional_text(rule_table::computor).value_or("")),
              std::string(row.optional_text(rule_table::definer).value_or("")),
              std::string(row.optional_text(rule_table::search_path).value_or(""))};
    for (const pg::OptionalText& input : row.text_array(rule_table::inputs)) {
        rule.inputs.push_back(pattern(input.value()));
    }
    return rule;
}

}  // namespace

Expression parse_node(std::string_view text) {
    return Expression::parse(text, Words::are_strings, "node");
}

std::string key_of(const Expression& node) {
    return std::string(graph::checked_key(node.to_text(Words::are_strings), "node"));
}

std::string hash_of(const Rule& rule) {
    std::string material = rule.computor + '\0' + rule.output.to_text(Words::are_variables);
    for (const Expression& input : rule.inputs) {
        material += '\0' + input.to_text(Words::are_variables);
    }
    return pg::sha256_hex(material);
}

std::vector<std::string> inputs_of(const Rule& rule, const Expression& node) {
    const Bindings bindings = rule.output.match(node).value();
    std::vector<std::string> keys;
    keys.reserve(rule.inputs.size());
    for (const Expression& input : rule.inputs) {
        keys.push_back(key_of(input.substitute(bindings)));
    }
    return keys;
}

bool is_unchanged_sentinel(std::string_view stored) {
    static const std::string sentinel(pg::parse_json(R"({"pg_dag": "unchanged"})").stored().bytes);
    return stored == sentinel;
}

std::optional<Rule> Store::find_rule(const Expression& node) {
    std::optional<Rule> found;
    const auto consider = [&](const pg::Row& row, pg::RowId) {
        if (Rule rule = read_rule(row); rule.output.match(node)) {
            found = std::move(rule);
        }
    };
    if (!rules_.find({"rule_pkey", {graph_, "", node.to_text(Words::are_variables)}}, consider)) {
        rules_.scan({"rule_pkey", {graph_, node.head}}, consider);
    }
    return found;
}

void Store::for_each_rule(FunctionRef<void(const Rule&)> visit) {
    rules_.scan({"rule_pkey", {graph_}},
                [&](const pg::Row& row, pg::RowId) { visit(read_rule(row)); });
}

void Store::replace_rules(const RuleSet& rules) {
    std::vector<pg::RowId> old;
    rules_.scan({"rule_pkey", {graph_}}, [&](const pg::Row&, pg::RowId id) { old.push_back(id); });
    for (const pg::RowId id : old) {
        rules_.remove(id);
    }
    for (const Rule& rule : rules.rules()) {
        std::vector<std::string> spelled;
        spelled.reserve(rule.inputs.size());
        for (const Expression& input : rule.inputs) {
            spelled.push_back(input.to_text(Words::are_variables));
        }
        rules_.insert({graph_, rule.output.has_variables() ? rule.output.head : std::string(),
                       rule.output.to_text(Words::are_variables),
                       std::vector<std::string_view>(spelled.begin(), spelled.end()),
                       rule.computor.empty() ? pg::OptionalText() : rule.computor, rule.definer,
                       rule.search_path});
    }
}

std::optional<std::string> Store::value(Node number) {
    std::optional<std::string> stored;
    values_.find({"value_pkey", {graph_, number}}, [&](const pg::Row& row, pg::RowId) {
        stored = row.stored_json(value_table::value).bytes;
    });
    return stored;
}

std::string Store::value_of_clean(graph::NodeRef node) {
    std::optional<std::string> stored = value(node.number);
    if (!stored) {
        throw Error(sqlstate::corrupted,
                    "node " + in_quotes(node.key()) + " is up to date but has no value", {},
                    "Call dag.invalidate on it, or dag.set.");
    }
    return std::move(*stored);
}

std::optional<pg::RowId> Store::value_row(Node number) {
    std::optional<pg::RowId> found;
    values_.find({"value_pkey", {graph_, number}},
                 [&](const pg::Row&, pg::RowId id) { found = id; });
    return found;
}

void Store::put_value(Node number, std::string_view value) {
    if (const std::optional<pg::RowId> row = value_row(number)) {
        values_.update(*row, {{value_table::value, pg::StoredJson{value}}});
    } else {
        values_.insert({graph_, number, pg::StoredJson{value}});
    }
}

void Store::remove_value(Node number) {
    if (const std::optional<pg::RowId> row = value_row(number)) {
        values_.remove(*row);
    }
}

void unwire(graph::Writer& writer, graph::NodeRef node) {
    writer.remove_edges_into(node);
    writer.set_hash(node, std::nullopt);
}

}  // namespace dag::pull
