SQL_PARTS += src/pull/pull.sql
