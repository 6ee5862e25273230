SQL_PARTS += src/access/stats.sql src/access/access.sql
