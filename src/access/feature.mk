SQL_PARTS += src/access/access.sql
