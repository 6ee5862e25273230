SQL_PARTS += $(addprefix src/graph/,tables.sql)
