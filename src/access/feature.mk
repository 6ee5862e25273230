SQL_ONCE += src/access/tables.sql
SQL_REPEATABLE += $(patsubst %,src/access/%.sql,\
	stats projects events access graph_access hand_grants restore apply defaults)
