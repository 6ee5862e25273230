// dag.find_cycles.
#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"
#include "core/base/limits.hpp"
#include "core/graph/components.hpp"
#include "core/text/dictionary.hpp"
#include "pg/boundary/call.hpp"
#include "pg/tables/sql.hpp"

namespace dag::questions {

PG_DAG_FUNCTION(dag_find_cycles) {
    call.require({"query"});
    Dictionary keys;
    std::vector<Edge> edges;
    pg::run_callers_query(
        call.text(0), 2, 2, pg::TextForm::key, [&](std::span<const pg::OptionalText> columns) {
            if (edges.size() == limits::edges) {
                throw Error(sqlstate::past_limit,
                            "query returns more than " + std::to_string(limits::edges) + " rows");
            }
            if (columns[0] && columns[1]) {
                edges.push_back({keys.add(*columns[0]), keys.add(*columns[1])});
            }
        });

    std::vector<std::vector<Node>> components = find_cyclic_components(keys.size(), edges);
    const auto by_key = [&](Node left, Node right) { return keys[left] < keys[right]; };
    for (std::vector<Node>& members : components) {
        interruptible_sort(members, by_key);
    }
    interruptible_sort(
        components, [&](const auto& left, const auto& right) { return by_key(left[0], right[0]); });
    std::vector<std::vector<Node>> examples = find_example_cycles(keys.size(), edges, components);

    std::array<std::vector<std::string_view>, 2> lists;
    call.return_rows(components.size(), [&](std::size_t row, std::span<pg::Value> columns) {
        examples[row].push_back(examples[row].front());
        for (const int column : {0, 1}) {
            lists.at(column).clear();
            for (const Node node : column == 0 ? components[row] : examples[row]) {
                lists.at(column).push_back(keys[node]);
            }
            columns[column] = lists.at(column);
        }
    });
}

}  // namespace dag::questions
