SQL_PARTS += src/pg/prelude.sql src/pg/dumps.sql
