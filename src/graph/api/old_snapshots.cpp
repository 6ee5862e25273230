// Noticing rows that a transaction's snapshot lacks.
//
// Under REPEATABLE READ the server reports a row that has changed since the snapshot when it is
// locked, but not a row that has been added. A writer that must act on all rows of some kind takes
// the lock that keeps more from being added, and then asks for them under both snapshots.
#include "core/base/error.hpp"
#include "pg/boundary/call.hpp"
#include "pg/tables/sql.hpp"
#include "pg/tables/table.hpp"

namespace dag::graph {
namespace {

std::string answer(std::string_view query, pg::FreshSnapshot::Kind kind) {
    static pg::Statement ask(pg::Statement::Mode::reads, "SELECT dag_private.rows_as_text($1)");
    const pg::FreshSnapshot snapshot(kind);
    std::string rows;
    ask.run({query}, [&](const pg::Row& row) { rows = row.text(0); });
    return rows;
}

}  // namespace

PG_DAG_FUNCTION(dag_compare_with_latest) {
    using Kind = pg::FreshSnapshot::Kind;
    if (answer(call.text(0), Kind::of_transaction) != answer(call.text(0), Kind::latest)) {
        throw Error(
            sqlstate::serialization_failure,
            "could not serialize access due to a concurrent change of " + std::string(call.text(1)),
            {}, "Run the transaction again.");
    }
}

}  // namespace dag::graph
