// The rows that make up an index's graph, as conditions of a query.
#include "features/index/codec.hpp"
#include "features/index/names.hpp"
#include "graph/read/edge_tables.hpp"

namespace dag::index {
namespace {

std::optional<pg::EdgeTable> find_table(std::string_view graph) {
    const auto resolved = resolve(graph, Time::needed);
    const auto* named = std::get_if<NamedGraph>(&resolved);
    if (named == nullptr) {
        return std::nullopt;
    }
    const pg::IndexDefinition& index = *named->index;
    const auto term = [&](const pg::IndexColumn& column) {
        return column ? pg::EdgeTable::Term::of_index(index.id, column.place,
                                                      index.columns.at(column.place), column.type)
                      : pg::EdgeTable::Term();
    };
    pg::EdgeTable table{index.table, term(index.source), term(index.target), term(index.type)};
    table.restrict_to(index.predicate);
    if (index.scope) {
        std::string buffer;
        table.restrict_to_value(term(index.scope),
                                named->scope == key_code::none
                                    ? pg::OptionalText()
                                    : Codec(index).scope_text(named->scope, buffer));
    }
    if (named->time) {
        table.restrict_to_time(term(index.period), *named->time);
    }
    return table;
}

[[maybe_unused]] const auto installed = graph::find_indexed_table = find_table;

}  // namespace
}  // namespace dag::index
