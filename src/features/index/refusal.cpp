#include "features/index/refusal.hpp"

#include "core/graph/shortest_path.hpp"
#include "core/text/text.hpp"
#include "features/index/codec.hpp"
#include "pg/index/access_method.hpp"
#include "pg/server/server.hpp"

namespace dag::index {

Error refusal(const pg::IndexDefinition& index, const Violation& violation,
              FunctionRef<Entry(std::uint32_t)> entry_of, Culprit culprit) {
    const bool is_cycle = !violation.cycle.empty();
    const bool is_new = culprit == Culprit::new_row;
    const std::string table = "table " + in_quotes(index.table_name);
    std::string message = "constraint " + in_quotes(index.name) + " is violated: ";
    if (is_cycle) {
        message += is_new ? "a row of " + table + " would close a cycle" : table + " has a cycle";
    } else {
        message += (is_new ? "a row of " + table + " would make" : table + " has") +
                   " a path that is longer than max_depth = " + std::to_string(*index.max_depth);
    }

    // The server's own constraints show values only to those who could read them anyway.
    std::string detail;
    if (index.is_readable_by(static_cast<std::uint32_t>(pg::current_role()))) {
        const Codec codec(index);
        const std::vector<std::uint32_t>& edges = is_cycle ? violation.cycle : violation.walk;
        std::string buffer;
        std::vector<std::string> keys;
        keys.reserve(edges.size() + 1);
        for (const std::uint32_t edge : edges) {
            keys.emplace_back(codec.key_text(entry_of(edge).source(), buffer));
        }
        const Entry last = entry_of(edges.back());
        if (is_cycle) {
            message += ": " + format_cycle(keys);
            detail = CycleError("", keys).detail;
        } else {
            keys.emplace_back(codec.key_text(last.target(), buffer));
            message += ": " + format_path(keys);
        }
        if (last.scope != key_code::none) {
            detail = "The scope is " + in_quotes(codec.scope_text(last.scope, buffer)) + '.' +
                     (detail.empty() ? "" : ' ' + detail);
        }
    }
    Error error(
        sqlstate::check_violation, message, detail,
        is_cycle && !is_new ? "dag.find_cycles lists all cycles among a query's rows." : "");
    error.table = index.table;
    error.constraint = index.name;
    return error;
}

void require_memory(const pg::IndexDefinition& index, std::size_t bytes, const char* work) {
    if (bytes > pg::index_memory_bytes()) {
        throw Error(sqlstate::past_limit,
                    std::string(work) + " index " + in_quotes(index.name) + " needs more than " +
                        std::to_string(pg::index_memory_bytes() / 1024) + " kB of memory",
                    "It takes about 200 bytes for each row, and more with long keys.",
                    "Raise pg_dag.index_memory.");
    }
}

}  // namespace dag::index
