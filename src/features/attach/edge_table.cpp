// The rows that a graph follows, as conditions of a query.
#include "features/attach/follower.hpp"
#include "graph/read/edge_tables.hpp"

namespace dag::attach {
namespace {

std::optional<pg::EdgeTable> find_table(std::string_view graph) {
    const auto found = Follower::of(graph);
    if (!found) {
        return std::nullopt;
    }
    const auto& [follower, id] = *found;
    const std::shared_ptr<const pg::UserTable> followed = follower.open(id);
    const auto term = [&](pg::UserTable::Role role) {
        const std::int16_t column = followed->columns.at(role).number;
        return column != 0 ? pg::EdgeTable::Term::of_table(followed->id, column)
                           : pg::EdgeTable::Term();
    };
    pg::EdgeTable table{id, term(pg::UserTable::source), term(pg::UserTable::target),
                        term(pg::UserTable::type)};
    table.restrict_to(followed->filter);
    if (follower.has_scopes) {
        table.restrict_to_value(
            term(pg::UserTable::scope),
            graph == follower.graph ? pg::OptionalText() : graph.substr(follower.graph.size() + 1));
    }
    return table;
}

[[maybe_unused]] const auto installed = graph::find_followed_table = find_table;

}  // namespace
}  // namespace dag::attach
