SQL_PARTS += $(addprefix src/graph/,tables.sql types.sql views.sql functions.sql interference.sql export.sql)
