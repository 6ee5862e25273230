SQL_ONCE += src/access/tables.sql
SQL_REPEATABLE += $(patsubst %,src/access/%.sql,\
	stats access graph_access restore apply defaults)
