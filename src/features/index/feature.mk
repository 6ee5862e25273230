SQL_ONCE += src/features/index/access_method.sql
SQL_REPEATABLE += src/features/index/ddl.sql
