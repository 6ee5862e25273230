#include "features/index/names.hpp"

#include "core/text/text.hpp"
#include "features/index/codec.hpp"
#include "graph/read/pending.hpp"
#include "graph/read/rights.hpp"
#include "pg/server/roles.hpp"

namespace dag::index {
namespace {

struct Fit {
    pg::IndexDefinition::Pointer index;
    std::optional<std::string> scope{};
    std::optional<std::string> time{};
};

// Where the relation's name ends: at the first / or @ outside double quotes.
std::size_t end_of_relation(std::string_view name) {
    std::size_t end = 0;
    for (bool is_quoted = false;
         end < name.size() && (is_quoted || (name[end] != '/' && name[end] != '@')); ++end) {
        is_quoted ^= name[end] == '"';
    }
    return end;
}

// A scope may have an @ in it, and a time has none.
std::optional<Fit> fit(pg::IndexDefinition::Pointer index, std::string_view rest) {
    Fit found{std::move(index)};
    if (const std::size_t at = rest.rfind('@'); found.index->period && at != rest.npos) {
        found.time = rest.substr(at + 1);
        rest = rest.substr(0, at);
    }
    if (found.index->scope && rest.starts_with('/')) {
        found.scope = rest.substr(1);
    }
    return found.scope || rest.empty() ? std::optional(found) : std::nullopt;
}

bool lacks_time(const Fit& found) {
    return found.index->period && !found.time;
}

// Before the table is locked, REINDEX CONCURRENTLY may put another index in the place of one.
std::vector<pg::IndexDefinition::Pointer> lock_indexes(std::string_view relation) {
    for (;;) {
        const std::uint64_t epoch = pg::catalog_epoch();
        std::vector<pg::IndexDefinition::Pointer> indexes;
        for (const std::uint32_t id : pg::indexes_named(relation)) {
            indexes.push_back(pg::IndexDefinition::lock(id));
        }
        if (epoch == pg::catalog_epoch()) {
            return indexes;
        }
    }
}

std::vector<Fit> find_fits(std::string_view name) {
    const std::size_t end = end_of_relation(name);
    std::vector<Fit> fits;
    for (const pg::IndexDefinition::Pointer& index : lock_indexes(name.substr(0, end))) {
        const std::optional<Fit> found = index ? fit(index, name.substr(end)) : std::nullopt;
        if (found && std::ranges::none_of(
                         fits, [&](const Fit& known) { return known.index->is_like(*index); })) {
            fits.push_back(*found);
        }
    }
    if (!std::ranges::all_of(fits, lacks_time)) {
        std::erase_if(fits, lacks_time);
    }
    return fits;
}

// A graph that the caller may not read must make no difference to them.
bool is_stored(std::string_view name) {
    return (graph::pending_changes->exist_for(name) ||
            graph::Tables().graph.contains({graph::graph_table::by_name, {name}})) &&
           graph::may_read(name);
}

Error ambiguous(std::string_view name, const Fit& first, const std::string& second) {
    return {sqlstate::ambiguous_name, "graph name " + in_quotes(name) + " is ambiguous",
            "It fits the index " + first.index->qualified_name + " and " + second + '.',
            "Use the name of an index in place of the table's."};
}

std::string_view without_public(std::string_view name) {
    constexpr std::string_view schema = "public.";
    return name.substr(name.starts_with(schema) ? schema.size() : 0);
}

}  // namespace

// Anyone can set a search path, so a grant goes by names that do not depend on one.
bool may_ask(const pg::IndexDefinition& index, std::optional<std::string_view> scope) {
    if (graph::is_limited_to_projects()) {
        return false;
    }
    if (index.is_readable_by(pg::acting_role())) {
        return true;
    }
    const std::string suffix = scope ? '/' + std::string(*scope) : "";
    return std::ranges::any_of(
        std::array{&index.qualified_table_name, &index.qualified_name}, [&](const auto* name) {
            return graph::has_grant_of(*name + suffix) ||
                   graph::has_grant_of(std::string(without_public(*name)) + suffix);
        });
}

pg::IndexDefinition::Pointer only_index_named(std::string_view name, bool is_start) {
    if (graph::is_limited_to_projects() || (is_start && end_of_relation(name) == name.size())) {
        return nullptr;
    }
    const std::vector<Fit> fits = find_fits(name);
    if (fits.size() != 1 ||
        (is_start ? graph::pending_changes->table_of(name) != nullptr : is_stored(name))) {
        return nullptr;
    }
    return fits.front().index;
}

std::string usual_name(const pg::IndexDefinition& index) {
    return std::string(without_public(index.qualified_name));
}

std::variant<std::monostate, NamedGraph, Error> resolve(std::string_view name, Time time) {
    // A table is in no project.
    std::vector<Fit> fits = graph::is_limited_to_projects() ? std::vector<Fit>() : find_fits(name);
    if (fits.empty()) {
        return {};
    }
    Fit& found = fits.front();
    const pg::IndexDefinition& index = *found.index;
    NamedGraph named{found.index, std::string(key_code::none), found.time, is_stored(name)};
    if (named.is_also_stored) {
        if (lacks_time(found)) {
            return {};
        }
        const auto followed = graph::pending_changes->table_of(name);
        if (!followed || !index.is_like(*followed)) {
            return ambiguous(name, found, "a stored graph");
        }
    }
    if (fits.size() > 1) {
        return ambiguous(name, found, "the index " + fits[1].index->qualified_name);
    }
    if (found.scope) {
        named.scope = Codec(index).code_of_scope(*found.scope);
    }
    if (!may_ask(index, found.scope)) {
        if (named.is_also_stored) {
            return {};
        }
        return Error(sqlstate::not_allowed, "permission denied to read graph " + in_quotes(name),
                     "It needs SELECT on the columns of index " + index.qualified_name +
                         " with no row security in force, or a grant of the graph " +
                         std::string(without_public(index.qualified_table_name)) +
                         (found.scope ? '/' + *found.scope : "") + '.');
    }
    if (time == Time::needed && lacks_time(found)) {
        return Error(sqlstate::bad_argument,
                     "graph " + in_quotes(name) + " has periods, and needs a time", {},
                     "Add @ and a value to its name, as in " + std::string(name) + "@2026-03-01.");
    }
    if (std::optional<Error> obstacle = index.find_obstacle()) {
        return *obstacle;
    }
    return named;
}

}  // namespace dag::index
