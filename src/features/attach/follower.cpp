#include "features/attach/follower.hpp"

#include "core/text/text.hpp"
#include "pg/tables/sql.hpp"

namespace dag::attach {
namespace {

using Kind = pg::ValueKind;
using pg::UserTable;

// Null if the column's type will do.
const char* types_wanted(const Follower& follower, int role, Kind kind) {
    if (!follower.is_constraint()) {
        return kind == Kind::integer || kind == Kind::uuid || kind == Kind::text
                   ? nullptr
                   : "an integer, uuid or text";
    }
    if (role == UserTable::weight) {
        return kind == Kind::integer || kind == Kind::numeric || kind == Kind::real ? nullptr
                                                                                    : "a number";
    }
    return kind == Kind::other || kind == Kind::real
               ? "an integer, numeric, uuid, text, char, citext, bytea or enum"
               : nullptr;
}

void check_types(const Follower& follower, const UserTable& table) {
    for (int role = 0; role < UserTable::roles; ++role) {
        const UserTable::Column& column = table.columns.at(role);
        if (const char* wanted =
                column.number == 0 ? nullptr : types_wanted(follower, role, column.kind)) {
            throw Error(sqlstate::bad_argument, "column " + in_quotes(column.name) + " has type " +
                                                    column.type_name + ", and must be " + wanted);
        }
    }
}

std::pair<Follower, std::uint32_t> with_table(const pg::Row& row) {
    std::vector<std::string_view> arguments;
    for (const pg::OptionalText& argument : row.text_array(0)) {
        arguments.push_back(argument.value());
    }
    return {Follower(arguments), row.int8(1)};
}

}  // namespace

Follower::Follower(std::span<const std::string_view> arguments) {
    const auto argument = [&](std::size_t place, std::string_view otherwise) {
        return place < arguments.size() ? arguments[place] : otherwise;
    };
    graph = argument(0, "");
    holder = argument(1, "");
    manager = argument(2, attach_manager);
    has_validation = argument(3, "true") == "true";
    has_scopes = argument(4, "false") == "true";
}

std::optional<std::pair<Follower, std::uint32_t>> Follower::of(std::string_view graph) {
    static pg::Statement find(pg::Statement::Mode::reads, R"(
        SELECT arguments, edge_table::bigint FROM dag_private.followed_table
        WHERE graph = $1 OR has_scopes AND starts_with($1, graph || '/'))");
    std::optional<std::pair<Follower, std::uint32_t>> found;
    find.run({graph}, [&](const pg::Row& row) { found = with_table(row); });
    return found;
}

std::vector<std::pair<Follower, std::uint32_t>> Follower::all_constraints() {
    static pg::Statement find(pg::Statement::Mode::reads, R"(
        SELECT arguments, edge_table::bigint FROM dag_private.followed_table
        WHERE manager = 'keep_acyclic' ORDER BY graph)");
    std::vector<std::pair<Follower, std::uint32_t>> found;
    find.run({}, [&](const pg::Row& row) { found.push_back(with_table(row)); });
    return found;
}

std::shared_ptr<const UserTable> Follower::open(std::uint32_t table) const {
    std::shared_ptr<const UserTable> opened = UserTable::find(table, holder);
    if (!opened && is_constraint()) {
        throw Error(sqlstate::wrong_state,
                    "the table of graph " + in_quotes(graph) + " lacks its statistics object " +
                        in_quotes(holder),
                    "That object records the columns. It has been dropped, or left out of a dump "
                    "of single tables.",
                    "Call dag.detach, then dag.keep_acyclic.");
    }
    if (!opened) {
        throw Error(sqlstate::wrong_state,
                    "a column that graph " + in_quotes(graph) + " follows has been dropped", {},
                    "Call dag.detach, then dag.attach.");
    }
    check_types(*this, *opened);
    return opened;
}

void Follower::check_columns(const UserTable& table) const {
    for (const UserTable::Column& column : table.columns) {
        if (column.is_virtual) {
            throw Error(sqlstate::not_supported,
                        "column " + in_quotes(column.name) +
                            " is a virtual generated column, which triggers cannot read");
        }
        if (!column.is_deterministic) {
            throw Error(sqlstate::not_supported,
                        "column " + in_quotes(column.name) + " has a nondeterministic collation",
                        "Keys that it makes equal would be different nodes.",
                        "For keys without case, use dag.keep_acyclic on columns of type citext.");
        }
    }
}

// During a migration the two columns can differ. They are then compared as the looser one is.
std::string_view Follower::key_form(const UserTable& table) const {
    const std::string_view form = pg::key_form_of(table.columns[UserTable::source].kind);
    return !is_constraint() ? ""
           : !form.empty()  ? form
                            : pg::key_form_of(table.columns[UserTable::target].kind);
}

Origin::Origin(const Follower& follower, const UserTable& table)
    : follower(follower),
      key_form(follower.key_form(table)),
      table(table.root),
      table_name(table.root_name),
      constraint(table.constraint) {}

Error Origin::cycle_error(const std::string& culprit, std::vector<std::string> keys) const {
    const std::string subject = !follower.is_constraint()
                                    ? culprit
                                    : "constraint " + in_quotes(constraint) +
                                          " is violated: a row of table " + in_quotes(table_name);
    Error error = shows_keys ? Error(CycleError(subject, std::move(keys)))
                             : Error(sqlstate::cycle, subject + " would close a cycle");
    if (follower.is_constraint()) {
        error.sqlstate = sqlstate::check_violation;
        error.table = table;
        error.constraint = constraint;
    }
    return error;
}

}  // namespace dag::attach
