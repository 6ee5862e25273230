SQL_ONCE += src/graph/store/tables.sql src/graph/api/types.sql
SQL_REPEATABLE += $(addprefix src/graph/api/,views.sql functions.sql interference.sql export.sql)
SQL_REPEATABLE += src/graph/api/old_snapshots.sql
