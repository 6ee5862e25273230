// The engine's rules for input, for the checks in fields.sql.
#include "core/base/limits.hpp"
#include "core/text/uuid.hpp"
#include "pg/boundary/call.hpp"

PG_DAG_FUNCTION(dag_byte_limit) {
    const std::string_view kind = call.text(0);
    call.return_value(static_cast<std::int32_t>(kind == "key"     ? dag::limits::key_bytes
                                                : kind == "graph" ? dag::limits::graph_name_bytes
                                                                  : dag::limits::hash_bytes));
}

PG_DAG_FUNCTION(dag_parse_uuid) {
    call.return_value(dag::parse_uuid(call.text(0)));
}
