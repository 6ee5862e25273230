// C functions that only the SQL of an earlier release names. pg_upgrade looks them up.
#include "pg/boundary/call.hpp"

PG_DAG_FUNCTION(dag_apply_row_changes) {
    dag::pg::throw_version_mismatch();
}

PG_DAG_FUNCTION(dag_apply_truncation) {
    dag::pg::throw_version_mismatch();
}

PG_DAG_FUNCTION(dag_first_keys) {
    dag::pg::throw_version_mismatch();
}
