SQL_PARTS += src/pg/prelude.sql
